// Puts live sessions to the admission rule. One that it denies is ended, so that undoing the cause revives nothing.

import { and, eq, inArray, isNotNull, or, type SQL, sql } from "drizzle-orm";
import type { SessionAccess } from "@/lib/admission/admission";
import { denialOf, isAdmin } from "@/lib/admission/admission";
import { coalesced } from "@/lib/base/db/coalesce";
import type { Db } from "@/lib/base/db/database";
import { NOW } from "@/lib/base/db/database";
import { userSessions } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { commit } from "@/lib/base/runtime/transact";
import { hashToken } from "@/lib/base/secrets/tokens";
import { endUserSessions } from "./end";
import type { Identity } from "./read";
import { IS_LIVE, loadLiveSessions } from "./read";

const NOTE_ACTIVITY_AFTER_MS = 5 * 60_000;
const REVIEW_BATCH = 500;

export function may(rt: Runtime, { facts, session }: Identity, to: SessionAccess): boolean {
  return denialOf(rt.settings, facts, { to, session }) === null;
}

/** An organization that only came with the sign-in must not take an admin's console along when it goes. */
function withoutChosenOrganization(rt: Runtime, identity: Identity): Identity | null {
  const { session, facts } = identity;
  if (!session.organizationChosen || !session.cookieHash || !isAdmin(rt.settings, facts)) return null;
  const without = { ...identity, session: { ...session, organizationId: null, organizationChosen: false } };
  return may(rt, without, "open_console") ? without : null;
}

/** Ends sessions that are denied, and returns those that go on without their organization instead. */
async function turnOut(rt: Runtime, tx: Db, denied: Identity[]): Promise<Identity[]> {
  const spared = denied.flatMap((identity) => withoutChosenOrganization(rt, identity) ?? []);
  const sparedIds = spared.map(({ session }) => session.id);
  if (spared.length > 0)
    await tx
      .update(userSessions)
      .set({ organizationId: null, organizationChosen: false })
      .where(inArray(userSessions.id, sparedIds));
  const ending = denied.map(({ session }) => session.id).filter((id) => !sparedIds.includes(id));
  if (ending.length > 0) await endUserSessions(tx, inArray(userSessions.id, ending));
  return spared;
}

/** Most changes end the sessions that they deny. This catches the rest, and one that was being committed meanwhile. */
async function keepIfAdmitted(rt: Runtime, identity: Identity | null | undefined): Promise<Identity | null> {
  if (!identity) return null;
  if (may(rt, identity, "stay_in")) return identity;
  return (await commit(rt, (tx) => turnOut(rt, tx, [identity])))[0] ?? null;
}

export async function identifySession(rt: Runtime, id: string): Promise<Identity | null> {
  return keepIfAdmitted(rt, (await loadLiveSessions(rt.db, "id", [id]))[0]);
}

async function inUse(rt: Runtime, found: Identity | null | undefined): Promise<Identity | null> {
  const identity = await keepIfAdmitted(rt, found);
  if (identity && identity.facts.now.getTime() - identity.session.lastSeenAt.getTime() > NOTE_ACTIVITY_AFTER_MS) {
    const { id, parentId, endsWithParent } = identity.session;
    const active = endsWithParent && parentId ? [id, parentId] : [id];
    await rt.db.update(userSessions).set({ lastSeenAt: NOW }).where(inArray(userSessions.id, active));
  }
  return identity;
}

const loadByCookieHash = coalesced((db, hashes: string[]) => loadLiveSessions(db, "cookie_hash", hashes));
const loadByGateCookieHash = coalesced((db, hashes: string[]) => loadLiveSessions(db, "gate_cookie_hash", hashes));

/** Always asks the database, so that a sign-out on any replica holds at once. */
export async function identifyCookie(rt: Runtime, cookie: string | null): Promise<Identity | null> {
  return cookie ? inUse(rt, await loadByCookieHash(rt.db, hashToken(cookie))) : null;
}

/** `identifyCookie`, with the facts that it takes to ask about entering this app. */
export async function identifyCookieFor(rt: Runtime, cookie: string | null, appId: string): Promise<Identity | null> {
  return cookie ? inUse(rt, (await loadLiveSessions(rt.db, "cookie_hash", [hashToken(cookie)], { appId }))[0]) : null;
}

/** Only a cookie that was given for this app counts. */
export async function identifyGateCookie(rt: Runtime, cookie: string | null, appId: string): Promise<Identity | null> {
  const found = cookie ? await loadByGateCookieHash(rt.db, hashToken(cookie)) : null;
  return found?.session.appId === appId ? inUse(rt, found) : null;
}

export async function liveSessionIds(tx: Db, which: SQL | undefined): Promise<string[]> {
  const found = await tx.select({ id: userSessions.id }).from(userSessions).where(and(IS_LIVE, which));
  return found.map(({ id }) => id);
}

export function sessionsOfUser(tx: Db, userId: string): Promise<string[]> {
  return liveSessionIds(tx, eq(userSessions.userId, userId));
}

export function sessionsOfApp(tx: Db, appId: string): Promise<string[]> {
  return liveSessionIds(tx, eq(userSessions.appId, appId));
}

/** The ids of the live sessions that an organization gave, that act in it, or that may be in an app through it. */
export function sessionsOfOrganization(tx: Db, organizationId: string): Promise<string[]> {
  const members = sql`user_id in (select user_id from memberships where organization_id = ${organizationId})`;
  const tied = or(
    eq(userSessions.organizationId, organizationId),
    eq(userSessions.grantingOrganizationId, organizationId),
    isNotNull(userSessions.appId),
  );
  return liveSessionIds(tx, and(members, tied));
}

/** For a transaction that changes what admission decides by: ends those of the sessions that it now denies. */
export async function reviewSessions(rt: Runtime, tx: Db, ids: string[]): Promise<void> {
  for (let start = 0; start < ids.length; start += REVIEW_BATCH) {
    const batch = await loadLiveSessions(tx, "id", ids.slice(start, start + REVIEW_BATCH));
    await turnOut(
      rt,
      tx,
      batch.flatMap((identity) => (identity && !may(rt, identity, "stay_in") ? identity : [])),
    );
  }
}
