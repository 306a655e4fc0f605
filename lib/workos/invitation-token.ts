// An `invitation_token` that an app passes with a Magic Auth request or a grant.

import { markAccepted } from "@/lib/admission/accept-invitation";
import { membershipIn } from "@/lib/admission/facts";
import type { Invitation } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import { identifySession } from "@/lib/sessions/admitted";
import type { SignedIn } from "@/lib/sessions/authentication";
import { switchOrganization } from "@/lib/sessions/switch-organization";

/** Accepts an invitation that the sign-in itself did not, and moves the new session into its organization. */
export async function enterByInvitation(
  rt: Runtime,
  signedIn: SignedIn,
  { id, organizationId }: Invitation,
): Promise<SignedIn> {
  const { session } = signedIn;
  // It fails if the sign-in has accepted it already. Whether they are a member now is for the switch to find.
  await transact(rt, (tx) => markAccepted(rt, tx, id, session.attemptId));
  if (!organizationId || session.organizationId === organizationId) return signedIn;
  const moved = !(await switchOrganization(rt, session.id, organizationId)) && (await identifySession(rt, session.id));
  return moved
    ? { ...signedIn, session: moved.session, membership: membershipIn(moved.facts, organizationId) }
    : signedIn;
}
