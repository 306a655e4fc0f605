import type { ReactNode } from "react";
import { ActionButton } from "@/components/console/action-button";
import { Badge } from "@/components/ui/badge";
import { Confirm } from "@/components/ui/confirm";
import type { Invitation } from "@/lib/base/db/schema";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { sendInvitationAgain, withdrawInvitation } from "./actions";

export const STATE_LABELS: Record<InvitationDetails["state"], string> = {
  pending: "Pending",
  accepted: "Accepted",
  expired: "Expired",
  revoked: "Revoked",
};

const STATE_TONES = { pending: "info", accepted: "good", expired: "warn", revoked: "plain" } as const;

export function StateBadge({ state }: Pick<InvitationDetails, "state">): ReactNode {
  return <Badge tone={STATE_TONES[state]}>{STATE_LABELS[state]}</Badge>;
}

export function InvitationButtons({ id, email }: Pick<Invitation, "id" | "email">): ReactNode {
  return (
    <>
      <ActionButton action={sendInvitationAgain} hidden={{ id }}>
        Send again
      </ActionButton>
      <Confirm
        action={withdrawInvitation}
        hidden={{ id }}
        label="Revoke"
        question={`Revoke the invitation to ${email}?`}
        consequence="Its link stops working, and so does any sign-in that depends on it."
      />
    </>
  );
}
