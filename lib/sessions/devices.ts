// Signing a device out. A device is a browser, which can have several sessions if two sign-ins finished at once.

import type { SQL } from "drizzle-orm";
import { and, eq, isNotNull, isNull, or, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import type { Db } from "@/lib/base/db/database";
import { anyOf } from "@/lib/base/db/database";
import type { UserSession } from "@/lib/base/db/schema";
import { userSessions } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { type Ended, endUserSessions, queueLogoutNotices } from "./end";

/** Matches the sessions of the cookies that this browser was given. */
export function cookiesOfBrowser(browserHash: string | null): SQL {
  return sql`(user_sessions.browser_hash = ${browserHash} and user_sessions.cookie_hash is not null)`;
}

/** Matches the session, and the same person's other sessions in its browser. */
export function onDeviceOf({ id, userId, browserHash }: UserSession): SQL {
  return sql`(user_sessions.id = ${id} or user_sessions.user_id = ${userId} and ${cookiesOfBrowser(browserHash)})`;
}

/** Matches a user's sessions in apps that this browser has entered, also those from before it last signed out. */
export function enteredInBrowser(userId: string, browserHash: SQL | string): SQL {
  // Earlier releases recorded the browser only on the app's code.
  return sql`(user_sessions.user_id = ${userId} and user_sessions.app_id is not null and (
    user_sessions.browser_hash = ${browserHash} or exists (
      select from app_grants g where g.user_session_id = user_sessions.id and g.browser_hash = ${browserHash})))`;
}

/** Earlier releases recorded the browser only on the confirmation. */
function browserOf({ id, attemptId, browserHash }: UserSession): SQL | string {
  return (
    browserHash ??
    sql`(select browser_hash from grants where session_id = ${attemptId} and user_session_id = ${id} limit 1)`
  );
}

/** Ends the cookies' sessions and closes their gates. Of the apps that they entered, those matching `apps` lose their tokens. */
export async function signOutDevice(tx: Db, cookies: SQL, apps?: SQL): Promise<Ended[]> {
  // The lock keeps a code from being exchanged for new tokens meanwhile.
  const sessions = await tx
    .select()
    .from(userSessions)
    .where(and(cookies, isNull(userSessions.endedAt)))
    .orderBy(userSessions.id)
    .for("no key update");
  if (sessions.length === 0) return [];
  const entered = or(
    ...sessions.flatMap((session) => [
      and(eq(userSessions.userId, session.userId), eq(userSessions.parentId, session.id)),
      enteredInBrowser(session.userId, browserOf(session)),
    ]),
  );
  if (apps) await endUserSessions(tx, apps, entered);
  const ended = await endUserSessions(tx, eq(userSessions.id, anyOf(sessions.map(({ id }) => id))));
  // An app's session can outlast the cookie that entered it. If that cookie has only run out, the app has not been told.
  const untold = sql`not exists (select from user_sessions p where p.id = user_sessions.parent_id and p.ended_at is not null)`;
  const outlasting = and(entered, untold, isNull(userSessions.endedAt));
  await queueLogoutNotices(tx, await tx.select().from(userSessions).where(outlasting));
  return ended;
}

/**
 * Ends one entry of a person's list of devices. A browser takes the tokens of all its apps along, since it may be lost.
 * Ending one that has already ended succeeds. People find only their own sessions.
 */
export function endDevice(rt: Runtime, actor: Actor, id: string): Promise<UserSession | Failure> {
  return change(rt, actor, "device.ended", async (tx) => {
    const own = actor.role === "self" ? eq(userSessions.userId, actor.id) : undefined;
    const [session] = await tx
      .select()
      .from(userSessions)
      .where(and(eq(userSessions.id, id), own));
    if (!session) return notFound("Session", id);
    if (session.cookieHash) await signOutDevice(tx, onDeviceOf(session), isNotNull(userSessions.appId));
    else await endUserSessions(tx, eq(userSessions.id, id));
    return session;
  });
}

/** Leaves one session for each browser: the current one, or else the first. */
export function oneForEachDevice<Session extends UserSession>(sessions: Session[], currentId: string): Session[] {
  const current = sessions.find(({ id }) => id === currentId);
  const shownFor = (browserHash: string): Session | undefined =>
    [current, ...sessions].find((session) => session?.cookieHash && session.browserHash === browserHash);
  return sessions.filter(
    (session) => !session.cookieHash || !session.browserHash || shownFor(session.browserHash) === session,
  );
}
