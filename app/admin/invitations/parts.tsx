import type { ReactNode } from "react";
import { requireAdmin } from "@/app/_lib/request";
import { Allowed } from "@/app/admin/_lib/allowed";
import { ActionButton } from "@/components/console/action-button";
import { Badge } from "@/components/ui/badge";
import { Confirm } from "@/components/ui/confirm";
import { waysInAfterRevoking } from "@/lib/admission/ways-in";
import { displayEmail } from "@/lib/base/addresses/display";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { comebackAfterRemoval } from "@/lib/console/consequences";
import { blockUser } from "../users/actions";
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

async function RevokeDialog({ id, email, userId, organizationId }: InvitationDetails): Promise<ReactNode> {
  const { rt } = await requireAdmin();
  const comeback = comebackAfterRemoval(rt, await waysInAfterRevoking(rt, { id, email }), organizationId);
  return (
    <Confirm
      action={withdrawInvitation}
      hidden={{ id }}
      label="Revoke"
      question={`Revoke the invitation to ${displayEmail(email)}?`}
      consequence={`Its link stops working, and so does any sign-in that depends on it. ${comeback.text}`}
      instead={comeback.possible && { action: blockUser, hidden: { id: userId }, label: "Block instead" }}
    />
  );
}

export function InvitationButtons(invitation: InvitationDetails): ReactNode {
  const { id, state } = invitation;
  if (state === "accepted") return null;
  return (
    <>
      <Allowed to={state === "pending" ? "invitation.resent" : "invitation.created"} about={invitation.email}>
        <ActionButton action={sendInvitationAgain} hidden={{ id }}>
          {state === "pending" ? "Send again" : "Invite again"}
        </ActionButton>
      </Allowed>
      {state === "pending" && (
        <Allowed to="invitation.revoked" about={invitation.email}>
          <RevokeDialog {...invitation} />
        </Allowed>
      )}
    </>
  );
}
