import type { ReactNode } from "react";
import type { FormAction } from "@/components/ui/form";
import { Form, Submit } from "@/components/ui/form";
import { Padded } from "./layout";

/** One field with its button beside it. */
export function InlineForm({
  action,
  field,
  submit,
  hidden,
  below,
  children,
}: {
  action: FormAction;
  field: string;
  submit: string;
  hidden?: Record<string, string>;
  below?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <Padded>
      <Form
        action={action}
        hidden={hidden}
        fields={[field]}
        className="grid items-start gap-x-2 gap-y-3 sm:grid-cols-[minmax(0,26rem)_1fr]"
      >
        {children}
        <div className="sm:pt-6.5">
          <Submit>{submit}</Submit>
        </div>
        {below}
      </Form>
    </Padded>
  );
}
