// Ending sessions. Every OpenID Connect app whose session ends, or whose person signs out, gets a logout notice.

import type { SQL } from "drizzle-orm";
import { and, eq, isNotNull, isNull, sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { anyOf, applyEffects, isAmong, NOW } from "@/lib/base/db/database";
import type { UserSession } from "@/lib/base/db/schema";
import { apps, userSessions } from "@/lib/base/db/schema";
import { eventEffects } from "@/lib/base/events/record";
import { type Cleanup, isSmall, queueCleanup } from "@/lib/base/outbox/cleanup-steps";
import { queueJobs } from "@/lib/base/outbox/jobs";
import { serializeSession } from "@/lib/base/wire/serialize";

/** What ending a session has to know of it. Whole rows would cost more to read than thousands cost to end. */
const ENDED = {
  id: userSessions.id,
  userId: userSessions.userId,
  appId: userSessions.appId,
  attemptId: userSessions.attemptId,
  hasCookie: sql<boolean>`cookie_hash is not null`,
};

export type Ended = Pick<UserSession, "id" | "userId" | "appId" | "attemptId"> & { hasCookie: boolean };

/** Records the `session.revoked` events of sessions that have been ended. */
export async function announceEnded(tx: Db, ids: string[]): Promise<void> {
  const ended = await tx
    .select({
      session: userSessions,
      email: sql<string>`(select email from users where users.id = user_sessions.user_id)`,
    })
    .from(userSessions)
    .where(eq(userSessions.id, anyOf(ids)));
  const events = ended.map(({ session, email }) => ({
    name: "session.revoked" as const,
    data: serializeSession(session, false),
    organizationId: session.organizationId,
    subject: email,
  }));
  await applyEffects(tx, eventEffects(events));
}

async function markEnded(tx: Db, which: SQL | undefined): Promise<Ended[]> {
  const ended = await tx
    .update(userSessions)
    .set({ endedAt: NOW })
    .where(and(isNull(userSessions.endedAt), which))
    .returning(ENDED);
  const [first] = ended;
  if (!first) return [];
  const ids = ended.map(({ id }) => id);
  const announcing: Cleanup = [["announce_ended_sessions", ids]];
  await (isSmall(announcing) ? announceEnded(tx, ids) : queueCleanup(tx, first.userId, announcing));
  return ended;
}

export async function queueLogoutNotices(
  tx: Db,
  sessions: Pick<UserSession, "id" | "userId" | "appId">[],
  { everywhere = false } = {},
): Promise<void> {
  const notices = sessions.flatMap(({ id, userId, appId }) =>
    appId ? { subject: appId, payload: { sessionId: id, userId, everywhere } } : [],
  );
  if (notices.length === 0) return;
  const listening = await tx.select({ id: apps.id }).from(apps).where(isNotNull(apps.backchannelLogoutUri));
  const appIds = new Set(listening.map(({ id }) => id));
  await queueJobs(
    tx,
    "logout_notice",
    notices.filter(({ subject }) => appIds.has(subject)),
  );
}

/** Closes the gates that these ended sessions had opened, and tells the apps. An OpenID Connect app keeps its tokens. */
async function followUp(tx: Db, ended: Ended[]): Promise<Ended[]> {
  const cookies = ended.filter(({ hasCookie }) => hasCookie);
  const entered = and(
    eq(userSessions.userId, anyOf([...new Set(cookies.map(({ userId }) => userId))])),
    isAmong(
      userSessions.parentId,
      cookies.map(({ id }) => id),
    ),
    isNull(userSessions.endedAt),
  );
  const gates = cookies.length > 0 ? await markEnded(tx, and(entered, eq(userSessions.endsWithParent, true))) : [];
  const keepingTokens = cookies.length > 0 ? await tx.select(ENDED).from(userSessions).where(entered) : [];
  await queueLogoutNotices(tx, [...ended, ...keepingTokens]);
  return [...ended, ...gates];
}

/** A double click makes several sessions from one confirmation. This ends the rest, and voids the codes for more. */
async function endSiblings(tx: Db, ended: Ended[]): Promise<Ended[]> {
  const ids = ended.flatMap(({ id, attemptId }) => (attemptId ? id : []));
  if (ids.length === 0) return [];
  const origins = sql`from user_sessions e where e.id = ${anyOf(ids)}`;
  // This waits for an exchange that is under way, so that the next statement sees its session.
  await tx.execute(sql`update grants set revoked_at = now()
    where revoked_at is null and (session_id, via) in (select e.passwordless_session_id, e.via ${origins})`);
  const siblings = sql`(user_sessions.user_id, user_sessions.passwordless_session_id, user_sessions.via)
    in (select e.user_id, e.passwordless_session_id, e.via ${origins})`;
  return markEnded(tx, siblings);
}

export async function endUserSessions(tx: Db, which: SQL, ...more: (SQL | undefined)[]): Promise<Ended[]> {
  const ended = await markEnded(tx, and(which, ...more));
  return followUp(tx, [...ended, ...(await endSiblings(tx, ended))]);
}

/** For a replayed code, which says nothing against the other codes of a double click. */
export async function endWithoutSiblings(tx: Db, id: string): Promise<void> {
  await followUp(tx, await markEnded(tx, eq(userSessions.id, id)));
}

/** Ends every session of a user. The caller has to stop their links and codes first. */
export async function endSessionsOf(tx: Db, userId: string): Promise<void> {
  const theirs = eq(userSessions.userId, userId);
  // This waits for a cookie that is entering an app, so that the next statement sees the app's session.
  await markEnded(tx, and(theirs, isNotNull(userSessions.cookieHash)));
  await queueLogoutNotices(tx, await markEnded(tx, theirs), { everywhere: true });
}
