import { factsForJoining } from "@/lib/admission/choose-connection";
import { REASONS } from "@/lib/admission/reasons";
import { refusalAfter } from "@/lib/admission/ways-in";
import type { Actor } from "@/lib/audit/actor";
import { only } from "@/lib/base/db/database";
import type { Failure } from "@/lib/base/failure";
import { fail, notFound } from "@/lib/base/failure";
import { runBothSteps } from "@/lib/base/runtime/atomically";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { getInvitation } from "@/lib/directory/invitations/read";
import { getUser } from "@/lib/directory/users/users";
import { invite, prepareResending } from "./invite";

/** For the console, which sends no mail that cannot work: renews a pending invitation, or makes a new one like an ended one. */
export async function sendAgainOrAnew(rt: Runtime, actor: Actor, id: string): Promise<InvitationDetails | Failure> {
  const before = await getInvitation(rt.db, id);
  if (!before) return notFound("Invitation", id);
  const { state, email, lifetimeDays } = before;
  const organizationId = before.organizationId ?? undefined;
  const refusal = refusalAfter(rt, only(await factsForJoining(rt.db, [email], organizationId)), "invited");
  if (refusal)
    return fail("sign_up_not_allowed", {
      message: `Nothing was sent, because it could not work. ${REASONS[refusal]}`,
    });
  if (state === "pending" || state === "accepted") return runBothSteps(rt, prepareResending(rt, actor, id));
  if ((await getUser(rt.db, before.userId))?.email !== email)
    return fail("invitation_invalid", {
      message: "Nothing was sent: the user has another address now. Invite that one.",
    });
  const [roleSlug, locale] = [before.roleSlug ?? undefined, before.locale ?? undefined];
  return invite(rt, actor, { email, organizationId, roleSlug, locale, lifetimeDays, inviterUserId: actor.id });
}
