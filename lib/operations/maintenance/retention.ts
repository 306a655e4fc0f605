import type { SQLWrapper } from "drizzle-orm";
import { type SQL, sql } from "drizzle-orm";
import { chunksOf, paced } from "@/lib/base/db/chunks";
import { type Db, rows } from "@/lib/base/db/database";

/** Small enough that no statement holds its locks for long. */
const DELETED_AT_ONCE = 250;
/** Far more, because finding them can mean reading the table from its start. */
const FOUND_AT_ONCE = 20_000;

function expiredRows(cutoff: Date, sessionDays: number): [table: string, condition: SQL][] {
  return [
    // Grants, timelines and waiting mail go with their session.
    ["passwordless_sessions", sql`created_at < ${cutoff}`],
    ["hourly_tallies", sql`hour < ${cutoff}`],
    ["incidents", sql`hour < ${cutoff}`],
    // The oldest positions are the oldest events, which saves an index on their time. Deliveries go with their event.
    ["events", sql`position < (select min(position) + ${FOUND_AT_ONCE} from events) and created_at < ${cutoff}`],
    // Even short ones are kept for a month, to say which apps a person has entered and which clients are returning.
    ["user_sessions", sql`expires_at < now() - interval '1 day' and created_at < now() - interval '31 days'`],
    ["invitations", sql`expires_at < ${cutoff}`],
    ["app_tokens", sql`expires_at < now()`],
    ["client_tokens", sql`expires_at < now()`],
    // A code stays for as long as its tokens, so that a replay can revoke them.
    [
      "app_grants",
      sql`created_at < now() - interval '1 hour' and not exists (select from app_tokens t where t.code_hash = app_grants.code_hash)`,
    ],
    ["outbox", sql`kind is not null and status <> 'pending' and created_at < ${cutoff}`],
    ["app_problems", sql`last_at < ${cutoff}`],
    ["limit_counters", sql`resets_at < now()`],
    ["idempotency_keys", sql`created_at < now() - interval '1 day'`],
    ["browser_addresses", sql`last_at < now() - interval '400 days' or (not trusted and last_at < ${cutoff})`],
    ["held_addresses", sql`last_mailed_at < now() - interval '400 days'`],
    // By then its URL has expired.
    ["sns_subscriptions", sql`created_at < now() - interval '3 days'`],
    // An old key stays published for a day after its successor took over, far longer than any token it signed.
    [
      "signing_keys",
      sql`active_from < (select max(active_from) from signing_keys where active_from < now() - interval '1 day')`,
    ],
    // Apps send an ID token back at logout, for as long as a session can last.
    [
      "app_signing_keys",
      sql`active_from < (select max(active_from) from app_signing_keys where active_from < now() - make_interval(days => ${Math.max(sessionDays, 30) + 1}))`,
    ],
  ];
}

/** Says whether it deleted any. Rows that are locked are left for the next run. */
async function deleteSome(db: Db, table: SQLWrapper, expired: SQL, keepGoing: () => boolean): Promise<boolean> {
  const found = await rows<{ place: string }>(
    db,
    sql`select ctid::text as place from ${table} where ${expired} limit ${FOUND_AT_ONCE}`,
  );
  let deleted = 0;
  for (const some of chunksOf(found, DELETED_AT_ONCE)) {
    if (!keepGoing()) break;
    // Another row may have taken a place meanwhile, so the condition is checked again.
    const places = `{${some.map(({ place }) => `"${place}"`).join()}}`;
    const deletion = sql`delete from ${table} where ctid = any(array(
      select ctid from ${table} where ctid = any(${places}::tid[]) and (${expired}) is true for update skip locked)) returning 1`;
    deleted += (await paced(db, () => rows(db, deletion))).length;
  }
  return deleted > 0;
}

export async function deleteExpiredRows(
  db: Db,
  cutoff: Date,
  sessionDays: number,
  keepGoing: () => boolean,
): Promise<void> {
  for (const [name, expired] of expiredRows(cutoff, sessionDays))
    while (keepGoing() && (await deleteSome(db, sql.identifier(name), expired, keepGoing)));
}
