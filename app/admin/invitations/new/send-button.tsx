"use client";

import type { ReactNode } from "react";
import type { ShownPreview } from "@/components/console/list-preview";
import { Submit } from "@/components/ui/form";
import { useFormResult } from "@/components/ui/form-state";
import type { ListOutcome } from "@/lib/accounts/invite-list";

/** Once there is a preview, only the button on it sends anything. */
export function SendButton(): ReactNode {
  const outcome = useFormResult().result as ListOutcome | ShownPreview | undefined;
  if (outcome && "digest" in outcome) return <Submit>Preview again</Submit>;
  return (
    <>
      <Submit look="primary">Send invitations</Submit>
      <p className="text-[13px] text-soft">A list that holds more than addresses is shown to you first.</p>
    </>
  );
}
