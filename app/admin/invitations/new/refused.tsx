"use client";

import type { ReactNode } from "react";
import type { ShownPreview } from "@/components/console/list-preview";
import { useFormResult } from "@/components/ui/form";
import { Notice } from "@/components/ui/notice";
import type { ListOutcome } from "@/lib/accounts/invite-list";
import { plural } from "@/lib/base/text";

/** The lines of the list that were not invited, after the form has been sent. */
export function Refused(): ReactNode {
  const outcome = useFormResult().result as ListOutcome | ShownPreview | undefined;
  if (!outcome || !("refused" in outcome)) return null;
  const { invited, refused } = outcome;
  return (
    <Notice tone="warn">
      <p className="font-medium">
        {plural(invited, "invitation")} queued. {refused.length} not sent, and left in the form:
      </p>
      <ul className="mt-1 grid gap-0.5">
        {[...new Set(refused.map(({ line, written, problem }) => `Line ${line}, ${written}: ${problem}`))].map(
          (line) => (
            <li key={line}>{line}</li>
          ),
        )}
      </ul>
    </Notice>
  );
}
