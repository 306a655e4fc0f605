import { sql } from "drizzle-orm";
import { DENIAL_REASONS } from "@/lib/admission/admission";
import { anyOf, seconds, withEffects } from "@/lib/base/db/database";
import { isDeadlock, violatedConstraint } from "@/lib/base/db/errors";
import type { Attempt, Confirmation, UserSession } from "@/lib/base/db/schema";
import { eventEffects } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import { fail } from "@/lib/base/failure";
import type { Client } from "@/lib/base/http/visitor";
import { formClientRules, formRules } from "@/lib/base/limits/rules";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { IS_PENDING } from "@/lib/directory/invitations/read";
import { choicesFor, organizationToGive } from "@/lib/sessions/choose-organization";
import type { Method } from "@/lib/sign-in/attempts/authentication-events";
import { authenticationEvent } from "@/lib/sign-in/attempts/authentication-events";
import { trustBrowserEffect } from "@/lib/sign-in/attempts/browsers";
import type { Progress } from "@/lib/sign-in/attempts/progress";
import { progressById } from "@/lib/sign-in/attempts/progress";
import { AUTHORIZATION_CODE_SECONDS, lifecycleEvent } from "@/lib/sign-in/attempts/status";
import { refuseUnlessAdmitted, supersedeOtherLinks } from "@/lib/sign-in/attempts/stop";
import { hasExpired, isRevoked } from "@/lib/sign-in/codes/confirmation";
import type { SessionCredential, SignedIn } from "./new-rows";
import { acceptedInvitations, joinedMembership, newUserSession, proofOf, signedInUser } from "./new-rows";

export interface Finish {
  method: Method;
  client: Client;
  credential: SessionCredential;
  idempotencyHash?: string | null;
}

/** The whole sign-in as one statement that hangs on spending the confirmation, so that of parallel exchanges one wins. */
async function commitSignIn(
  rt: Runtime,
  progress: Progress,
  confirmation: Confirmation,
  finish: Finish,
): Promise<SignedIn | null> {
  const { attempt, facts } = progress;
  const proof = proofOf(progress, confirmation);
  const chosenId = organizationToGive(choicesFor(rt, facts, proof), attempt.chosenOrganizationId);
  const invited = acceptedInvitations(progress, proof);
  const user = signedInUser(rt, facts, invited.row);
  const membership = joinedMembership(facts, user.row, invited.row, chosenId);
  const session = newUserSession(progress, confirmation, user.row, finish, chosenId);
  const changes = [user, invited, membership, session];
  const stillInvited = sql`and ${invited.row.length} = (select count(*) from (select from invitations
    where id = ${anyOf(invited.row.map(({ id }) => id))} and ${IS_PENDING} for no key update) locked)`;
  const completed: Attempt = { ...attempt, status: "completed", userId: user.row.id };

  // The status must be as it was read, so that of several confirmations exactly one completes the attempt.
  const spend = sql`
    update grants set exchanged_at = now(), user_session_id = ${session.row.id},
      idempotency_hash = ${finish.idempotencyHash ?? null}
    where code_hash = ${confirmation.codeHash} and exchanged_at is null and revoked_at is null
      and created_at > now() - ${seconds(AUTHORIZATION_CODE_SECONDS)}
      and exists (select from passwordless_sessions where id = ${attempt.id} and stopped_at is null
                  and status = ${attempt.status === "completed" ? "completed" : "confirmed"} for no key update)
      ${invited.row.length > 0 ? stillInvited : sql``}
    returning session_id`;
  // Not for lesser proof, or a key holder or a scanner could mint browsers with fresh guesses at an admin's code.
  const trusted = session.row.proof === "mailbox" && confirmation.browserHash;
  const won = await withEffects(rt.db, spend, [
    sql`update passwordless_sessions set status = 'completed', completed_at = coalesce(completed_at, now()),
          user_id = ${user.row.id} from cause where id = cause.session_id`,
    sql`delete from held_addresses where email = ${attempt.email} and exists (select from cause)`,
    ...changes.flatMap(({ effects }) => effects),
    ...(trusted ? [trustBrowserEffect(attempt.email, trusted)] : []),
    ...eventEffects([
      ...changes.flatMap(({ events }) => events),
      authenticationEvent(finish.method, completed, finish.client, { userSessionId: session.row.id }),
      ...(attempt.status === "completed" ? [] : [lifecycleEvent("completed", completed)]),
    ]),
  ]);
  return won.length > 0 ? { user: user.row, membership: membership.row, session: session.row, now: facts.now } : null;
}

async function afterSignIn(
  rt: Runtime,
  { attempt, hasOtherLinks }: Progress,
  { browserHash }: Confirmation,
  { proof }: UserSession,
): Promise<void> {
  rt.metrics.signIns.inc({ source: attempt.source });
  rt.outbox.wakeWebhooks();
  if (!attempt.browserHash) return;
  if (attempt.status !== "completed") {
    // A request that ended in a sign-in was no flood, so it stops counting. A one-click confirmation may be a
    // scanner's, though, so it does not make room for more mail to the address.
    const { email, ip, askerReturned } = attempt;
    const rules =
      proof === "mailbox"
        ? formRules(rt.settings, email, { ip, trustedBrowser: askerReturned ? attempt.browserHash : null })
        : formClientRules(rt.settings, ip, askerReturned);
    // The person is signed in whatever becomes of this.
    await rt.limiter
      .giveBack(rules)
      .catch((err: unknown) => rt.log.warn({ err }, "Could not give a request back to its limits"));
  }
  if (hasOtherLinks && browserHash) await supersedeOtherLinks(rt, attempt.email, browserHash);
}

/** Turns a confirmation into a user session. Null means that the confirmation was spent or revoked first. */
export async function startSession(
  rt: Runtime,
  progress: Progress,
  confirmation: Confirmation,
  finish: Finish,
  triesLeft = 3,
): Promise<SignedIn | Failure | null> {
  if (confirmation.exchangedAt || isRevoked(progress, confirmation)) return null;
  if (hasExpired(confirmation, progress.facts.now)) return fail("invalid_grant", { message: "The code has expired." });
  const refusal = await refuseUnlessAdmitted(rt, progress, finish.client.ip);
  if (refusal) return fail("invalid_grant", { message: DENIAL_REASONS[refusal] });

  const signedIn = await commitSignIn(rt, progress, confirmation, finish).catch((error: unknown) => {
    if (triesLeft > 0 && (violatedConstraint(error) || isDeadlock(error))) return null;
    throw error;
  });
  if (signedIn) {
    await afterSignIn(rt, progress, confirmation, signedIn.session);
    return signedIn;
  }
  // Nothing was spent. Another sign-in may only have made the user or completed the attempt meanwhile, so read again.
  const fresh = triesLeft > 0 ? await progressById(rt.db, progress.attempt.id) : null;
  const same = fresh?.confirmations.find(({ codeHash }) => codeHash === confirmation.codeHash);
  return fresh && same ? startSession(rt, fresh, same, finish, triesLeft - 1) : null;
}
