import { and, eq, getTableColumns, type SQL, sql } from "drizzle-orm";
import { type Db, decodeRow, type JsonRow, NOW, prepared, rows } from "@/lib/db/database";
import { type Page, type PageRequest, pageById } from "@/lib/db/paging";
import { type User, type UserSession, userSessions, users } from "@/lib/db/schema";
import { hashToken } from "@/lib/secrets/tokens";

export interface Identity {
  user: User;
  session: UserSession;
}

const IS_LIVE: SQL<boolean> = sql`(user_sessions.ended_at is null and user_sessions.expires_at > now()
  and user_sessions.last_seen_at > now() - interval '7 days')`;

// Blocking, losing a membership and changing an address each end sessions. Checking here as well
// catches the sign-in that was being committed at that very moment.
const STILL_ENTITLED = sql.raw(`users.blocked_at is null and coalesce(user_sessions.proved_email = users.email, true)
  and (user_sessions.organization_id is null or exists (select from memberships m where m.user_id = users.id
       and m.organization_id = user_sessions.organization_id and m.status = 'active'))`);

async function findLive(db: Db, which: SQL): Promise<(Identity & { idle: boolean })[]> {
  const found = await rows<{ session: JsonRow; person: JsonRow; idle: boolean }>(
    db,
    prepared(sql`
      select to_json(user_sessions) as session, to_json(users) as person,
        last_seen_at < now() - interval '5 minutes' as idle
      from user_sessions join users on users.id = user_sessions.user_id
      where ${which} and ${IS_LIVE} and ${STILL_ENTITLED}`),
  );
  return found.map((row) => ({
    session: decodeRow(userSessions, row.session),
    user: decodeRow(users, row.person),
    idle: row.idle,
  }));
}

export async function findLiveSession(db: Db, id: string): Promise<Identity | null> {
  return (await findLive(db, sql`user_sessions.id = ${id}`))[0] ?? null;
}

/** Always asks the database, so that a sign-out on any replica holds at once. */
export async function identifyCookie(db: Db, cookie: string | null): Promise<Identity | null> {
  const [found] = cookie ? await findLive(db, sql`cookie_hash = ${hashToken(cookie)}`) : [];
  if (found?.idle) await db.update(userSessions).set({ lastSeenAt: NOW }).where(eq(userSessions.id, found.session.id));
  return found ?? null;
}

export function listUserSessions(
  db: Db,
  userId: string,
  page: PageRequest,
  { liveOnly = false } = {},
): Promise<Page<UserSession & { live: boolean }>> {
  const filter = and(eq(userSessions.userId, userId), liveOnly ? IS_LIVE : undefined);
  return pageById(userSessions.id, page, filter, (where, order, limit) =>
    db
      .select({ ...getTableColumns(userSessions), live: IS_LIVE })
      .from(userSessions)
      .where(where)
      .orderBy(order)
      .limit(limit),
  );
}
