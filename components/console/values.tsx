import type { ReactNode } from "react";
import { Copyable } from "@/components/ui/copy";

/** Labelled values to paste somewhere else. */
export function Values({ values }: { values: Record<string, string> }): ReactNode {
  return (
    <dl className="grid grid-cols-1 gap-3">
      {Object.entries(values).map(([label, value]) => (
        <div key={label}>
          <dt className="mb-1 text-[13px] text-soft">{label}</dt>
          <dd>
            <Copyable value={value} label={label} />
          </dd>
        </div>
      ))}
    </dl>
  );
}
