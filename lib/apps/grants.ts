// An app's authorization code, the session that it is exchanged for, and the end of both.

import { and, eq, sql } from "drizzle-orm";
import { DENIAL_REASONS } from "@/lib/admission/admission";
import type { Db } from "@/lib/base/db/database";
import { applyEffects, NOW, seconds } from "@/lib/base/db/database";
import { insertEffect } from "@/lib/base/db/insert-effect";
import type { App, AppGrant, AppToken, UserSession } from "@/lib/base/db/schema";
import { appGrants, appTokens, userSessions } from "@/lib/base/db/schema";
import { eventEffects } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import { fail } from "@/lib/base/failure";
import { USER_SESSION_SECONDS } from "@/lib/base/http/cookies";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { commit } from "@/lib/base/runtime/transact";
import { hashToken } from "@/lib/base/secrets/tokens";
import { endUserSessions } from "@/lib/sessions/end";
import type { Identity } from "@/lib/sessions/read";
import { IS_LIVE, loadLiveSessions } from "@/lib/sessions/read";
import { hasExpired } from "@/lib/sign-in/codes/confirmation";
import { sessionCreatedEvent } from "@/lib/sign-in/new-rows";
import { entryDenial } from "./enter";

export async function grantByCode(db: Db, code: string): Promise<AppGrant | null> {
  return (
    (
      await db
        .select()
        .from(appGrants)
        .where(eq(appGrants.codeHash, hashToken(code)))
    )[0] ?? null
  );
}

export interface NewToken {
  kind: AppToken["kind"];
  token: string;
  lifetimeSeconds: number;
}

export async function storeTokens(tx: Db, { codeHash }: AppGrant, tokens: NewToken[]): Promise<void> {
  const stored = tokens.map(({ kind, token, lifetimeSeconds }) => ({
    kind,
    codeHash,
    tokenHash: hashToken(token),
    expiresAt: sql`now() + ${seconds(lifetimeSeconds)}`,
  }));
  // A refresh token that is presented twice at once has one successor.
  await tx.insert(appTokens).values(stored).onConflictDoNothing();
}

/** A browser has one session in each app, however often it enters, so that the list of devices stays short. */
async function sessionInApp(tx: Db, app: App, { session: parent, user, facts }: Identity): Promise<UserSession> {
  const same = and(
    eq(userSessions.userId, user.id),
    eq(userSessions.parentId, parent.id),
    eq(userSessions.appId, app.id),
  );
  const [present] = await tx.update(userSessions).set({ lastSeenAt: NOW }).where(and(same, IS_LIVE)).returning();
  if (present) return present;
  const endsWithParent = app.kind === "gate";
  const session: UserSession = {
    ...parent,
    id: newId("session"),
    cookieHash: null,
    attemptId: null,
    via: null,
    organizationId: parent.grantingOrganizationId,
    organizationChosen: false,
    appId: app.id,
    parentId: parent.id,
    endsWithParent,
    createdAt: facts.now,
    lastSeenAt: facts.now,
    expiresAt: endsWithParent ? parent.expiresAt : new Date(facts.now.getTime() + USER_SESSION_SECONDS * 1000),
  };
  await applyEffects(tx, [insertEffect(userSessions, session), ...eventEffects([sessionCreatedEvent(session, user)])]);
  return session;
}

/** Voids a code's tokens, and ends the app's session unless another code's tokens are still in use. */
export async function revokeGrant(tx: Db, { codeHash, userSessionId }: AppGrant): Promise<void> {
  await tx.update(appGrants).set({ revokedAt: NOW }).where(eq(appGrants.codeHash, codeHash));
  const inUse = sql`exists (select from app_grants g join app_tokens t using (code_hash)
    where g.user_session_id = user_sessions.id and g.revoked_at is null and t.expires_at > now())`;
  if (userSessionId) await endUserSessions(tx, eq(userSessions.id, userSessionId), sql`not ${inUse}`);
}

export const ALREADY_EXCHANGED = fail("invalid_grant", {
  message: "The code was already exchanged, so the tokens it gave have been revoked.",
});

/** Spends a code, whose caller has been checked, for `tokens`. Admission is asked again. */
export function redeemGrant(
  rt: Runtime,
  app: App,
  { codeHash }: AppGrant,
  tokens: NewToken[],
): Promise<Identity | Failure> {
  // Not `transact`: a revocation must be committed even though the caller gets a failure.
  return commit(rt, async (tx) => {
    const [grant] = await tx.select().from(appGrants).where(eq(appGrants.codeHash, codeHash)).for("no key update");
    if (!grant) return fail("invalid_grant");
    if (grant.userSessionId) {
      // Only the browser that holds a gate's cookie gets this far with its code, as by the Back button.
      if (app.kind !== "gate") await revokeGrant(tx, grant);
      return ALREADY_EXCHANGED;
    }
    // A sign-out waits for this lock, and so finds the session that is made below.
    await tx.execute(sql`select from user_sessions where id = ${grant.parentId} for no key update`);
    const [parent] = await loadLiveSessions(tx, "id", [grant.parentId], { appId: app.id });
    if (!parent) return fail("invalid_grant", { message: "The user has signed out since the code was issued." });
    if (hasExpired(grant, parent.facts.now)) return fail("invalid_grant", { message: "The code has expired." });
    const denial = entryDenial(rt, parent, app.id);
    if (denial) return fail("invalid_grant", { message: DENIAL_REASONS[denial] });

    const session = await sessionInApp(tx, app, parent);
    await tx.update(appGrants).set({ userSessionId: session.id }).where(eq(appGrants.codeHash, codeHash));
    await storeTokens(tx, grant, tokens);
    return { ...parent, session };
  });
}
