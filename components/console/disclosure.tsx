import { ChevronRight } from "lucide-react";
import type { ReactNode } from "react";
import { Padded } from "./layout";

/** A band of a card that opens to show a form. */
export function Disclosure({
  summary,
  open,
  children,
}: {
  summary: ReactNode;
  open?: boolean;
  children: ReactNode;
}): ReactNode {
  return (
    <details open={open} className="group/disclosure">
      <summary className="wrap-anywhere flex items-center gap-2 px-4 py-3 font-medium -outline-offset-2 hover:bg-well/50 sm:px-5">
        <ChevronRight className="size-4 shrink-0 text-soft transition group-open/disclosure:rotate-90" />
        {summary}
      </summary>
      <Padded>{children}</Padded>
    </details>
  );
}
