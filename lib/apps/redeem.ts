// Exchanges an app's authorization code for a session in that app, for OpenID Connect and the gate alike.

import { sql } from "drizzle-orm";
import { proofTimesOf, provedAt, purposeOfApp } from "@/lib/admission/proofs";
import { REASONS } from "@/lib/admission/reasons";
import type { Db, JsonRow } from "@/lib/base/db/database";
import { decodeRow, preparedRows, withEffectsUnlessConflict } from "@/lib/base/db/database";
import { insertEffect } from "@/lib/base/db/insert-effect";
import type { App, AppGrant, UserSession } from "@/lib/base/db/schema";
import { userSessions } from "@/lib/base/db/schema";
import { eventEffects } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import { fail } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { commit } from "@/lib/base/runtime/transact";
import { decideEntry, decideOn } from "@/lib/sessions/admitted";
import type { Write } from "@/lib/sessions/joining";
import type { Identity } from "@/lib/sessions/read";
import { IS_LIVE, loadLiveSessions } from "@/lib/sessions/read";
import { sessionCreatedEvent } from "@/lib/sessions/session-row";
import { hasExpired } from "@/lib/sign-in/codes/confirmation";
import type { NewToken } from "./grants";
import { loadGrant, revokeGrant, storeTokensEffect } from "./grants";

/** Each try that loses has lost to another of the same browser's exchanges, of which there are few. */
const MOST_TRIES = 25;

const ALREADY_EXCHANGED = fail("invalid_grant", {
  message: "The code was already exchanged, so the tokens it gave have been revoked.",
});

/** A lifetime from the proof that opens the app. */
function endOfProof(rt: Runtime, parent: Identity): Date {
  const proved = provedAt({ ...parent, rules: rt.settings }, purposeOfApp(parent.facts)) ?? parent.facts.now;
  return new Date(proved.getTime() + rt.settings.sessionSeconds * 1000);
}

function newSessionInApp(rt: Runtime, app: App, { browserHash }: AppGrant, identity: Identity): Write<UserSession> {
  const { session: parent, user, facts } = identity;
  const endsWithParent = app.kind === "gate";
  const row: UserSession = {
    ...parent,
    id: newId("session"),
    cookieHash: null,
    browserHash,
    proof: "mailbox",
    proofTimes: proofTimesOf(parent),
    provedEmail: user.email,
    attemptId: null,
    via: null,
    organizationId: parent.grantingOrganizationId,
    organizationChosen: false,
    appId: app.id,
    parentId: parent.id,
    endsWithParent,
    createdAt: facts.now,
    lastSeenAt: facts.now,
    // A gate closes when the proof that opened it is as old as a session can be. An app's tokens have a life of their own.
    expiresAt: endsWithParent
      ? endOfProof(rt, identity)
      : new Date(facts.now.getTime() + rt.settings.sessionSeconds * 1000),
  };
  return { row, effects: [insertEffect(userSessions, row)], events: [sessionCreatedEvent(row, user)] };
}

/** A new kind of proof gets a new session, so that tokens from before it never gain what it opens. */
function hasSameProofs(inApp: UserSession, parent: UserSession): boolean {
  const kindsOf = (session: UserSession): string =>
    Object.keys(proofTimesOf(session))
      .filter((proof) => proof !== "caller" && proof !== "button")
      .sort()
      .join();
  return inApp.providerId === parent.providerId && kindsOf(inApp) === kindsOf(parent);
}

function needsStepUp(rt: Runtime, identity: Identity): boolean {
  return decideOn(rt, identity, "stay_in").outcome === "step_up";
}

/** A browser has one session in each app, however often it enters, so that the list of devices stays short. */
async function sessionInApp(rt: Runtime, app: App, grant: AppGrant, parent: Identity): Promise<Write<UserSession>> {
  // The parent and the app are compared in a `case`, so that the planner goes by the user and not through all of the app's.
  const found = await preparedRows<{ row: JsonRow }>(
    rt.db,
    sql`select to_json(user_sessions) as row from user_sessions where user_id = ${parent.user.id}
          and case when parent_id = ${parent.session.id} and app_id = ${app.id} then ${IS_LIVE} end order by id desc limit 10`,
  );
  // One that needs a step-up is left behind, so that its tokens stay useless.
  const before = found
    .map(({ row }) => decodeRow(userSessions, row))
    .find((other) => hasSameProofs(other, parent.session) && !needsStepUp(rt, { ...parent, session: other }));
  if (!before) return newSessionInApp(rt, app, grant, parent);
  // Someone who has signed in again since gets a whole lifetime from that sign-in.
  const expiresAt = new Date(Math.max(before.expiresAt.getTime(), endOfProof(rt, parent).getTime()));
  const row = { ...before, expiresAt, proofTimes: proofTimesOf(parent.session) };
  const renew = sql`update user_sessions set last_seen_at = now(), expires_at = ${expiresAt.toISOString()},
    proof_times = ${JSON.stringify(row.proofTimes)}::text::jsonb from cause where id = ${row.id}`;
  return { row, effects: [renew], events: [] };
}

/** False if the code was spent, or the browser signed out or entered an app, after `parent` was read. */
function spend(
  db: Db,
  grant: AppGrant,
  parent: UserSession,
  session: Write<UserSession>,
  tokens: NewToken[],
): Promise<boolean> {
  // Each exchange moves the parent's `last_seen_at` on, so that of two at once the second reads again, and finds the first
  // one's session. A sign-out waits for the same row, and so finds the session too.
  const cause = sql`
    update user_sessions set last_seen_at = greatest(now(), last_seen_at + interval '1 millisecond')
    where id = ${parent.id} and ended_at is null and last_seen_at = ${parent.lastSeenAt}
      and exists (select from app_grants where code_hash = ${grant.codeHash} and user_session_id is null)
    returning 1`;
  return withEffectsUnlessConflict(db, cause, [
    ...session.effects,
    sql`update app_grants set user_session_id = ${session.row.id} from cause where code_hash = ${grant.codeHash}`,
    storeTokensEffect(grant, tokens),
    ...eventEffects(session.events),
  ]);
}

/** Spends a code, whose caller has been checked, for `tokens`. Admission is asked again. */
export async function redeemGrant(
  rt: Runtime,
  app: App,
  grant: AppGrant,
  tokens: NewToken[],
  triesLeft = MOST_TRIES,
): Promise<Identity | Failure> {
  if (grant.userSessionId) {
    // Only the browser that holds a gate's cookie gets this far with its code, as by the Back button.
    if (app.kind !== "gate") await commit(rt, (tx) => revokeGrant(tx, grant));
    return ALREADY_EXCHANGED;
  }
  const [live] = await loadLiveSessions(rt.db, "id", [grant.parentId], { appId: app.id });
  if (!live) return fail("invalid_grant", { message: "The user has signed out since the code was issued." });
  // A code that was taken with a copy of the cookie must not gain a proof that the person has given since.
  const parent = { ...live, session: { ...live.session, proofTimes: grant.proofTimes ?? live.session.proofTimes } };
  if (hasExpired(grant, parent.facts.now)) return fail("invalid_grant", { message: "The code has expired." });
  const { reason } = decideEntry(rt, parent, app.id);
  if (reason) return fail("invalid_grant", { message: REASONS[reason] });

  const session = await sessionInApp(rt, app, grant, parent);
  if (await spend(rt.db, grant, parent.session, session, tokens)) {
    rt.outbox.wakeWebhooks();
    return { ...parent, session: session.row };
  }
  const fresh = triesLeft > 0 && (await loadGrant(rt.db, grant.codeHash));
  return fresh ? redeemGrant(rt, app, fresh, tokens, triesLeft - 1) : fail("invalid_grant");
}
