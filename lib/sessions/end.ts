import { and, eq, isNull, type SQL, sql } from "drizzle-orm";
import { anyOf, type Db, NOW } from "@/lib/base/db/database";
import { type UserSession, userSessions, users } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import { type Failure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import { hashToken } from "@/lib/base/secrets/tokens";
import { serializeSession } from "@/lib/base/wire/serialize";

/** Ends these sessions alone. Only a replayed code calls for that: everything else takes `endUserSessions`. */
export async function endWithoutSiblings(tx: Db, which: SQL | undefined): Promise<UserSession[]> {
  const ended = await tx
    .update(userSessions)
    .set({ endedAt: NOW })
    .from(users)
    .where(and(eq(users.id, userSessions.userId), isNull(userSessions.endedAt), which))
    .returning({ session: userSessions, email: users.email });
  await recordEvents(
    tx,
    ...ended.map(({ session, email }) => ({
      name: "session.revoked" as const,
      data: serializeSession(session, false),
      organizationId: session.organizationId,
      subject: email,
    })),
  );
  return ended.map(({ session }) => session);
}

/** Also ends their siblings, which a double click made, and voids the codes that could make more. */
async function endWithSiblings(tx: Db, which: SQL | undefined): Promise<UserSession[]> {
  const ended = await endWithoutSiblings(tx, which);
  const ids = ended.flatMap(({ id, attemptId }) => (attemptId ? id : []));
  if (ids.length === 0) return ended;
  const origins = sql`from user_sessions e where e.id = ${anyOf(ids)}`;
  // First, because it waits for an exchange under way, whose session the next statement then sees.
  await tx.execute(sql`update grants set revoked_at = now()
    where revoked_at is null and (session_id, via) in (select e.passwordless_session_id, e.via ${origins})`);
  const siblings = sql`(user_sessions.user_id, user_sessions.passwordless_session_id, user_sessions.via)
    in (select e.user_id, e.passwordless_session_id, e.via ${origins})`;
  return [...ended, ...(await endWithoutSiblings(tx, siblings))];
}

/** Ends sessions with all that hangs on them: their siblings, and what they opened behind the gate. */
export async function endUserSessions(tx: Db, which: SQL, ...more: (SQL | undefined)[]): Promise<UserSession[]> {
  const ended = await endWithSiblings(tx, and(which, ...more));
  const parents = ended.filter(({ cookieHash }) => cookieHash);
  if (parents.length === 0) return ended;
  const children = sql`user_sessions.user_id = ${anyOf(parents.map(({ userId }) => userId))}
    and user_sessions.ends_with_parent and user_sessions.parent_id = ${anyOf(parents.map(({ id }) => id))}`;
  return [...ended, ...(await endWithoutSiblings(tx, children))];
}

/** Ending one that has already ended succeeds. With `userId`, only that user's session is found. */
export function revokeUserSession(rt: Runtime, id: string, userId?: string): Promise<string | Failure> {
  const which = and(eq(userSessions.id, id), userId ? eq(userSessions.userId, userId) : undefined);
  return transact(rt, async (tx) => {
    if ((await tx.$count(userSessions, which)) === 0) return notFound("Session", id);
    await endUserSessions(tx, eq(userSessions.id, id));
    return id;
  });
}

export async function endCookieSession(rt: Runtime, cookie: string): Promise<void> {
  await transact(rt, (tx) => endUserSessions(tx, eq(userSessions.cookieHash, hashToken(cookie))));
}
