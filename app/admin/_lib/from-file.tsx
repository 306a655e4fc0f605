// What the configuration file defines can be read in the console, and not changed there.
import type { ComponentProps, ReactNode } from "react";
import { Form, Submit } from "@/components/ui/form";
import { Notice } from "@/components/ui/notice";
import { definedInFileText } from "@/lib/audit/config-entries";
import type { ConfigKind } from "@/lib/base/db/schema";

export function FromFile({ kind }: { kind: ConfigKind }): ReactNode {
  return <Notice tone="info">{definedInFileText(kind)}</Notice>;
}

interface SettingsFormProps extends ComponentProps<typeof Form> {
  inFile: boolean;
  /** The button's label. */
  save: string;
}

/** A form, or if the file defines its values, the same fields without a way to change them. */
export function SettingsForm({ inFile, save, children, ...form }: SettingsFormProps): ReactNode {
  const className = "grid min-w-0 grid-cols-1 gap-4";
  if (inFile)
    return (
      <fieldset disabled aria-label="Settings from the configuration file" className={className}>
        {children}
      </fieldset>
    );
  return (
    <Form {...form} className={className}>
      {children}
      <div>
        <Submit>{save}</Submit>
      </div>
    </Form>
  );
}
