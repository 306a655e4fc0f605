import type { SQL } from "drizzle-orm";
import { eq, inArray, sql } from "drizzle-orm";
import { mailboxOf } from "@/lib/base/addresses/email";
import { type Db, only, preparedRows, rows, seconds } from "@/lib/base/db/database";
import { isLockTimeout } from "@/lib/base/db/errors";
import { limitCounters } from "@/lib/base/db/schema";
import { mailboxSql } from "@/lib/base/db/schema/columns";
import type { Cleared, Exceeded, Rule } from "./rules";

// Shared counters would stay locked for a whole disk flush, one request after another. Not waiting for it loses
// nothing: the write that an admitted request goes on to make flushes the log up to its own, later, commit.
const SKIP_DISK = sql`set_config('synchronous_commit', 'off', true)`;
const IMPATIENT = sql`${SKIP_DISK} || set_config('lock_timeout', '100ms', true)`;

const step = (index: number): SQL => sql.raw(`step${index}`);

/** Runs a statement that evaluates `settings` before it locks a row. Those last to the end of the transaction. */
async function runCount<Row>(db: Db, statement: (settings: SQL) => SQL): Promise<Row[]> {
  try {
    return await preparedRows<Row>(db, statement(IMPATIENT), "count");
  } catch (error) {
    if (!isLockTimeout(error)) throw error;
    // It waits on a connection of its own, where no other counts stand behind it.
    return rows<Row>(db, statement(SKIP_DISK));
  }
}

/**
 * Counts one use against each rule, in order, and stops at the first that is full. Each count is an atomic upsert,
 * so parallel requests on any number of replicas cannot pass a limit together.
 */
export async function countUse(db: Db, rules: Rule[]): Promise<Exceeded | null> {
  const alreadyFull = rules.map(({ key, max }) => sql`(key = ${key} and count >= ${max})`);
  const steps = rules.map(
    (rule, index) => sql`, ${step(index + 1)} as (
      insert into limit_counters as c (key, email, count, resets_at)
      select ${rule.key}, ${rule.email}, 1, now() + ${seconds(rule.windowSeconds)} from ${step(index)} where passed
      on conflict (key) do update set
        count = case when c.resets_at > now() then c.count + 1 else 1 end,
        refunds = case when c.resets_at > now() then c.refunds else 0 end,
        resets_at = case when c.resets_at > now() then c.resets_at else excluded.resets_at end
      returning key, resets_at, count <= ${rule.max} as passed)`,
  );
  const refusals = rules.map(
    (_, index) => sql` union all select key, resets_at from ${step(index + 1)} where not passed`,
  );

  const [refusal] = await runCount<{ key: string; wait: number }>(
    db,
    (settings) => sql`
      with spent as (select key, resets_at from limit_counters
                     where (${sql.join(alreadyFull, sql` or `)}) and resets_at > now()),
      step0 as (select not exists (select from spent) as passed, ${settings})
      ${sql.join(steps)}
      select key, ceil(extract(epoch from resets_at - now()))::int as wait
      from (select * from spent ${sql.join(refusals)}) refusals order by resets_at desc limit 1`,
  );
  const rule = rules.find(({ key }) => key === refusal?.key);
  return refusal && rule ? { rule, retryAfterSeconds: Math.min(refusal.wait, rule.windowSeconds) } : null;
}

/** A guess is counted before it is compared, so a right one has to be handed back. */
export async function refundUse(db: Db, rules: Rule[]): Promise<void> {
  for (const { key } of rules) {
    await db.update(limitCounters).set({ count: sql`greatest(count - 1, 0)` }).where(eq(limitCounters.key, key));
  }
}

/** The seconds until none of these rules is full, which is 0 if none is now. */
export async function secondsUntilFree(db: Db, rules: Rule[]): Promise<number> {
  const ends = rules.map(
    ({ key, max }) => sql`(select resets_at from limit_counters where key = ${key} and count >= ${max})`,
  );
  const wait = sql`select ceil(extract(epoch from greatest(now(), ${sql.join(ends, sql`, `)}) - now()))::int as wait`;
  return only(await preparedRows<{ wait: number }>(db, wait)).wait;
}

/** True for exactly one of the requests that claim `key` within `windowSeconds` of each other, on any replica. */
export async function claimKey(db: Db, key: string, windowSeconds: number): Promise<boolean> {
  const claimed = await runCount(
    db,
    (settings) => sql`
      insert into limit_counters as c (key, count, resets_at)
      select ${key}, 1, now() + ${seconds(windowSeconds)} where (select ${settings}) is not null
      on conflict (key) do update set resets_at = excluded.resets_at where c.resets_at <= now() returning 1`,
  );
  return claimed.length > 0;
}

/** With what is given back, a window admits at most this many times its limit. */
const MOST_WITH_REFUNDS = 10;

/** Gives one use back to each rule whose window has not had its share of that. Returns those rules. */
export async function giveBack(db: Db, rules: Rule[]): Promise<Rule[]> {
  // One after another, so that rows are locked in the same order as by `countUse`.
  const steps = rules.map(
    ({ key, max }, index) => sql`, ${step(index + 1)} as (
      update limit_counters set count = count - 1, refunds = refunds + 1
      where (select count(key) from ${step(index)}) >= 0 and key = ${key} and count > 0 and resets_at > now()
        and refunds < ${(MOST_WITH_REFUNDS - 1) * max}::float8
      returning key)`,
  );
  const results = rules.map((_, index) => sql` union all select key from ${step(index + 1)}`);
  // Without waiting for the disk, for the reason above. A crash can only leave a count a little high.
  const given = await runCount<{ key: string }>(
    db,
    (settings) =>
      sql`with step0 as (select ${settings} as key) ${sql.join(steps)} select key from step0 ${sql.join(results)}`,
  );
  return rules.filter((rule) => given.some(({ key }) => key === rule.key));
}

/** A key's last word, which is its client if it has one. */
export const CLIENT_OF_KEY: SQL = sql`substring(key from '[^ ]+$')`;

function heldBack(whom: Cleared): SQL {
  if ("key" in whom) return eq(limitCounters.key, whom.key);
  if ("email" in whom) return inArray(limitCounters.email, [whom.email, mailboxOf(whom.email)]);
  const isExcepted = inArray(sql.raw(mailboxSql("email")), whom.except);
  return sql`${inArray(CLIENT_OF_KEY, whom.clients)} and (${isExcepted}) is not true`;
}

/** Returns the keys that were cleared. */
export async function clearCounters(db: Db, whom: Cleared): Promise<string[]> {
  const cleared = await db.delete(limitCounters).where(heldBack(whom)).returning();
  return cleared.map(({ key }) => key);
}
