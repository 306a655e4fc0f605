// An `invitation_token` that an app passes with a Magic Auth request or a grant.

import { acceptInvitation } from "@/lib/admission/accept-invitation";
import { membershipIn } from "@/lib/admission/facts";
import type { Invitation } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { identifySession } from "@/lib/sessions/admitted";
import { switchOrganization } from "@/lib/sessions/switch-organization";
import type { SignedIn } from "@/lib/sign-in/new-rows";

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
