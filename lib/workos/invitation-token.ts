// An `invitation_token` that an app passes with a Magic Auth request or a grant.

import { acceptInvitation, invitationRefusal } from "@/lib/accounts/revoke-invitations";
import { DENIAL_REASONS } from "@/lib/admission/admission";
import { membershipIn } from "@/lib/admission/facts";
import type { Invitation } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { invitationByToken } from "@/lib/directory/invitations/read";
import { identifySession } from "@/lib/sessions/admitted";
import { switchOrganization } from "@/lib/sessions/switch-organization";
import type { SignedIn } from "./access-token";

/** The pending invitation of `email`. One that `attemptId` has accepted counts too, for a double click or a retry. */
export async function invitationFor(
  rt: Runtime,
  token: string,
  email: string,
  attemptId?: string,
): Promise<InvitationDetails | Failure> {
  const invitation = await invitationByToken(rt.db, token);
  if (!invitation || (invitation.state !== "pending" && invitation.attemptId !== attemptId))
    return fail("invitation_invalid");
  if (invitation.email !== email) return fail("invitation_cannot_be_used_for_email");
  const refusal = await invitationRefusal(rt, rt.db, invitation);
  return refusal ? fail("invitation_invalid", { message: DENIAL_REASONS[refusal] }) : invitation;
}

/** Accepts an invitation that the sign-in itself did not, and moves the new session into its organization. */
export async function enterByInvitation(
  rt: Runtime,
  signedIn: SignedIn,
  { id, organizationId }: Invitation,
): Promise<SignedIn> {
  const { session } = signedIn;
  // It fails if the sign-in has accepted it already. Whether they are a member now is for the switch to find.
  await acceptInvitation(rt, id, session.attemptId);
  if (!organizationId || session.organizationId === organizationId) return signedIn;
  const moved = !(await switchOrganization(rt, session.id, organizationId)) && (await identifySession(rt, session.id));
  return moved
    ? { ...signedIn, session: moved.session, membership: membershipIn(moved.facts, organizationId) }
    : signedIn;
}
