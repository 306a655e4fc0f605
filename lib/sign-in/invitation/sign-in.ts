// The address has been typed at an invitation's mailed link.
import { eq } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { invitations } from "@/lib/base/db/schema";
import { type Failure, fail, isFailure } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { commit } from "@/lib/base/runtime/transact";
import { invitationByToken } from "@/lib/directory/invitations/read";
import { progressById } from "@/lib/sign-in/attempts/progress";
import { DEFAULT_LIFETIME_SECONDS } from "@/lib/sign-in/attempts/status";
import { startUnmailed } from "@/lib/sign-in/attempts/unmailed";
import { confirmAttempt, redirectFor } from "@/lib/sign-in/codes/confirmation";
import { repeatRedirect } from "@/lib/sign-in/codes/repeat";
import type { FormRequest } from "@/lib/sign-in/email/ask-by-form";
import { requestOfInvitation } from "@/lib/sign-in/email/ask-by-invitation";
import { signInWithAddress } from "@/lib/sign-in/provider/typed-address";
import { attemptFieldsOf, chooseForLogin } from "@/lib/sign-in/requests/login-request";
import { isInvitationKey, signsIn } from "./key";

interface Typed extends FormRequest {
  token: string;
  key: string | null;
}

/** Null if the link signs nobody in, or has done so. */
async function spendLink(
  rt: Runtime,
  tx: Db,
  visitor: Visitor,
  token: string,
  request: FormRequest,
): Promise<string | null> {
  // The second half of a double click waits here, and then finds the first one's confirmation.
  await tx.select().from(invitations).where(eq(invitations.token, token)).for("no key update");
  const invitation = await invitationByToken(tx, token);
  if (!invitation || !(await signsIn(rt, tx, invitation))) return null;
  const inside = { ...rt, db: tx };
  const { browserHash, ip, userAgent } = visitor;
  const { facts } = await chooseForLogin(inside, invitation.email, request, browserHash);
  const fields = { ...(await attemptFieldsOf(inside, request)), browserHash, ip, userAgent };
  const { id } = await startUnmailed(inside, facts, { ...fields, way: "invitation" }, DEFAULT_LIFETIME_SECONDS);
  await tx.update(invitations).set({ linkAttemptId: id }).where(eq(invitations.id, invitation.id));
  const progress = await progressById(tx, id, browserHash);
  const confirmation =
    progress &&
    (await confirmAttempt(inside, progress, { ...visitor, via: "link", method: "invitation", typedAddress: true }));
  return confirmation && redirectFor(rt, progress, confirmation);
}

/** Returns where to go. Where the link does not sign in, an ordinary sign-in follows. */
export async function signInByInvitation(
  rt: Runtime,
  visitor: Visitor,
  { token, key, ...typed }: Typed,
): Promise<string | Failure> {
  if (visitor.refusesCookies) return fail("invalid_request", { say: "confirm.cookies" });
  const request = await requestOfInvitation(rt, visitor, token, typed);
  if (isFailure(request)) return request;
  const invitation = await invitationByToken(rt.db, token);
  if (!invitation || !isInvitationKey(rt, invitation, key)) return signInWithAddress(rt, visitor, request);
  const location = await commit(rt, (tx) => spendLink(rt, tx, visitor, invitation.token, request));
  if (location) return location;
  const earlier = await progressById(rt.db, (await invitationByToken(rt.db, token))?.linkAttemptId ?? "");
  return (earlier && (await repeatRedirect(rt, earlier, visitor))) || signInWithAddress(rt, visitor, request);
}
