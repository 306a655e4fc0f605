// Finds the session of a cookie or a token, and puts it to admission. These always ask the database, so that a sign-out
// on any replica holds at once.

import { sql } from "drizzle-orm";
import type { Decision } from "@/lib/admission/admission";
import { decide } from "@/lib/admission/admission";
import type { SessionAccess } from "@/lib/admission/session-checks";
import { coalesced } from "@/lib/base/db/coalesce";
import { anyOf } from "@/lib/base/db/database";
import type { UserSession } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { commit } from "@/lib/base/runtime/transact";
import { hashToken } from "@/lib/base/secrets/tokens";
import type { Identity } from "./read";
import { loadLiveSessions } from "./read";
import { isDenied, reviewSessions } from "./review";

const NOTE_ACTIVITY_AFTER_MS = 5 * 60_000;

type Load = () => Promise<Identity | null | undefined>;

export function decideOn(rt: Runtime, { facts, session }: Identity, to: SessionAccess): Decision {
  return decide(rt.settings, facts, { to, session });
}

export function may(rt: Runtime, identity: Identity, to: SessionAccess): boolean {
  return decideOn(rt, identity, to).outcome === "allow";
}

/** Most changes review the sessions that they affect. This catches the rest, such as an invitation that has expired. */
async function loadReviewed(rt: Runtime, load: Load): Promise<Identity | null> {
  const found = await load();
  if (!found || !isDenied(rt, found)) return found ?? null;
  await commit(rt, (tx) => reviewSessions(rt, tx, [found.session.id]));
  const reviewed = await load();
  return reviewed && !isDenied(rt, reviewed) ? reviewed : null;
}

async function loadAdmitted(rt: Runtime, load: Load): Promise<Identity | null> {
  const identity = await loadReviewed(rt, load);
  return identity && may(rt, identity, "stay_in") ? identity : null;
}

export function identifySession(rt: Runtime, id: string): Promise<Identity | null> {
  return loadAdmitted(rt, async () => (await loadLiveSessions(rt.db, "id", [id]))[0]);
}

async function loadInUse(rt: Runtime, load: Load): Promise<Identity | null> {
  const identity = await loadAdmitted(rt, load);
  if (identity && identity.facts.now.getTime() - identity.session.lastSeenAt.getTime() > NOTE_ACTIVITY_AFTER_MS) {
    const { id, parentId, endsWithParent } = identity.session;
    const active = endsWithParent && parentId ? [id, parentId] : [id];
    // A row that is locked is being ended or renewed, or another request is noting the same. None is worth waiting for.
    await rt.db.execute(sql`update user_sessions set last_seen_at = now()
      where id = any(array(select id from user_sessions where id = ${anyOf(active)} for no key update skip locked))`);
  }
  return identity;
}

const loadByCookieHash = coalesced((db, hashes: string[]) => loadLiveSessions(db, "cookie_hash", hashes));
const loadByGateCookieHash = coalesced((db, hashes: string[]) => loadLiveSessions(db, "gate_cookie_hash", hashes));

export async function identifyCookie(rt: Runtime, cookie: string | null): Promise<Identity | null> {
  return cookie ? loadInUse(rt, () => loadByCookieHash(rt.db, hashToken(cookie))) : null;
}

/** For a new sign-in to renew or replace. Unlike `identifyCookie`, this also finds a session that needs a step-up. */
export async function sessionOfCookie(rt: Runtime, cookie: string | null): Promise<UserSession | null> {
  if (!cookie) return null;
  return (await loadReviewed(rt, () => loadByCookieHash(rt.db, hashToken(cookie))))?.session ?? null;
}

/** `identifyCookie`, with the facts that it takes to ask about entering this app. */
export async function identifyCookieFor(rt: Runtime, cookie: string | null, appId: string): Promise<Identity | null> {
  if (!cookie) return null;
  return loadInUse(rt, async () => (await loadLiveSessions(rt.db, "cookie_hash", [hashToken(cookie)], { appId }))[0]);
}

/** Whether the session of Postern's own cookie may enter the app, which its facts must cover. */
export function decideEntry(rt: Runtime, { facts, session }: Identity, appId: string): Decision {
  return decide(rt.settings, facts, { to: "stay_in", session: { ...session, appId } });
}

/** Only a cookie that was given for this app counts. */
export async function identifyGateCookie(rt: Runtime, cookie: string | null, appId: string): Promise<Identity | null> {
  if (!cookie) return null;
  return loadInUse(rt, async () => {
    const found = await loadByGateCookieHash(rt.db, hashToken(cookie));
    return found?.session.appId === appId ? found : null;
  });
}
