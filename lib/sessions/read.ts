import { and, desc, eq, getTableColumns, type SQL, sql } from "drizzle-orm";
import type { Facts, FactsJson } from "@/lib/admission/facts";
import { decodeFacts, factsSql } from "@/lib/admission/facts";
import { clientGroup } from "@/lib/base/addresses/ip";
import type { Db, JsonRow } from "@/lib/base/db/database";
import { anyOf, decodeRow, preparedRows, rows } from "@/lib/base/db/database";
import type { Page, PageRequest } from "@/lib/base/db/paging";
import { pageById } from "@/lib/base/db/paging";
import type { User, UserSession } from "@/lib/base/db/schema";
import { userSessions } from "@/lib/base/db/schema";
import { IDLE_SECONDS } from "./lifetimes";

/** A live session, with what admission needs to know of it. Only `admitted.ts` says whether it still counts. */
export interface Identity {
  user: User;
  session: UserSession;
  facts: Facts;
}

// The parent is looked at each time, because a replica of format 3 ends it without its children.
export const IS_LIVE: SQL<boolean> = sql.raw(`(user_sessions.ended_at is null and user_sessions.expires_at > now()
  and user_sessions.last_seen_at > now() - interval '${IDLE_SECONDS} seconds'
  and (not user_sessions.ends_with_parent or coalesce(
    (select parent.ended_at is null from user_sessions parent where parent.id = user_sessions.parent_id), false)))`) as SQL<boolean>;

/** Also a session that has gone idle in an OpenID Connect app, which may still have its own and need a logout notice. */
export const NEEDS_REVIEW: SQL = sql`(${IS_LIVE} or user_sessions.app_id is not null and not user_sessions.ends_with_parent
  and user_sessions.ended_at is null and user_sessions.expires_at > now())`;

const FOUND_BY = {
  id: sql`id = asked.key`,
  cookie_hash: sql`cookie_hash = asked.key`,
  // A cookie that was given on another origin is void, because whoever has the old host has seen it.
  gate_cookie_hash: sql`id = (
    select (select user_session_id from app_grants g where g.code_hash = t.code_hash and g.revoked_at is null
              and starts_with(g.redirect_uri, (select origin || '/' from apps where id = g.app_id)))
    from app_tokens t where t.token_hash = asked.key and t.kind = 'gate')`,
};

/** What the facts are to cover beside the session's own organization and app: those that it might go on to. */
export interface Beyond {
  organizationIds?: string[];
  appId?: string;
}

/** An expression that gives the facts for a row of `user_sessions`. `loadForReview` groups by the columns that it reads. */
function sessionFacts(organizationIds: string[], appId: SQL | undefined): SQL {
  return factsSql(sql`(select email from users where id = user_sessions.user_id)`, sql`user_sessions.connection_id`, {
    organizationIds: sql`(string_to_array(${organizationIds.join()}, ',')
      || array[user_sessions.organization_id, user_sessions.granting_organization_id])`,
    appId,
    usedProviderId: sql`user_sessions.provider_id`,
  });
}

/** One statement, and one result for each key. */
export async function loadLiveSessions(
  db: Db,
  by: keyof typeof FOUND_BY,
  keys: string[],
  { organizationIds = [], appId }: Beyond = {},
): Promise<(Identity | null)[]> {
  const ownApp = by === "cookie_hash" ? undefined : sql`user_sessions.app_id`;
  const facts = sessionFacts(organizationIds, appId ? sql`${appId}` : ownApp);
  // `sign(place) = 1` always holds, but has the planner expect one key instead of a hundred. At a hundred times the cost,
  // each change in the tables' statistics has it plan the statement afresh for the next thousand runs.
  const found = await preparedRows<{ live: [JsonRow, FactsJson] | null }>(
    db,
    sql`
      select (select json_build_array(user_sessions, ${facts})
              from user_sessions where ${FOUND_BY[by]} and ${IS_LIVE}) as live
      from json_array_elements_text(${JSON.stringify(keys)}::text::json) with ordinality asked(key, place)
      where sign(place) = 1 order by place`,
  );
  return found.map(({ live }) => {
    const known = live && decodeFacts(live[1]);
    return known?.user && live ? { user: known.user, session: decodeRow(userSessions, live[0]), facts: known } : null;
  });
}

/** Loads the facts once for all the sessions that have the same ones, so that one person's thousands cost little more than one. */
export async function loadForReview(db: Db, ids: string[]): Promise<Identity[]> {
  const groups = await rows<{ sessions: JsonRow[]; facts: FactsJson }>(
    db,
    sql`select sessions, ${sessionFacts([], sql`user_sessions.app_id`)} as facts from (
          select user_id, connection_id, organization_id, granting_organization_id, app_id, provider_id,
            json_agg(user_sessions) as sessions
          from user_sessions where id = ${anyOf(ids)} and ${NEEDS_REVIEW} group by 1, 2, 3, 4, 5, 6) user_sessions`,
  );
  return groups.flatMap((group) => {
    const facts = decodeFacts(group.facts);
    const { user } = facts;
    return user ? group.sessions.map((session) => ({ user, facts, session: decodeRow(userSessions, session) })) : [];
  });
}

export interface ListedSession extends UserSession {
  live: boolean;
  appName: string | null;
}

const APP_NAME = sql<string | null>`(select name from apps where apps.id = user_sessions.app_id)`;

export function listUserSessions(
  db: Db,
  userId: string,
  page: PageRequest,
  { liveOnly = false } = {},
): Promise<Page<ListedSession>> {
  const filter = and(eq(userSessions.userId, userId), liveOnly ? IS_LIVE : undefined);
  return pageById(userSessions.id, page, filter, (where, order, limit) =>
    db
      .select({ ...getTableColumns(userSessions), live: IS_LIVE, appName: APP_NAME })
      .from(userSessions)
      .where(where)
      .orderBy(order)
      .limit(limit),
  );
}

const NEWEST_SESSIONS = 200;

/** Whether one of the user's sessions, which are kept for at least 31 days, began at this client. */
export async function hasSignedInFrom(db: Db, userId: string | null | undefined, ip: string | null): Promise<boolean> {
  if (!userId || !ip) return false;
  const sessions = await db
    .select({ ip: userSessions.ip })
    .from(userSessions)
    .where(and(eq(userSessions.userId, userId), sql`proof is distinct from 'button'`))
    .orderBy(desc(userSessions.id))
    .limit(NEWEST_SESSIONS);
  return sessions.some((session) => clientGroup(session.ip) === clientGroup(ip));
}
