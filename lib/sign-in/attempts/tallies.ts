import { gte, type SQL, sql } from "drizzle-orm";
import { type Db, databaseNow, lock, rows } from "@/lib/base/db/database";
import { hourlyTallies, type Tally } from "@/lib/base/db/schema";
import { CURRENT_STATUS } from "./status";

export const HOUR_MS = 3_600_000;

/** Refused by a rule, or its mail never got through. Someone who signed in anyway has not failed. */
const HAS_FAILED: SQL = sql`(status = 'refused' or (status <> 'completed' and (coalesce(mail_fate in ('bounced', 'held'), false)
  or (delivery_failed_at is not null and delivery = 'failed' and accepted_at is null))))`;

/** What each of the overview's numbers counts. The console's list filters by the same conditions. */
export const STAGES = {
  accepted: sql`accepted_at is not null`,
  // A complaint shows that the mail arrived.
  delivered: sql`mail_fate in ('delivered', 'complained')`,
  delayed: sql`mail_fate = 'delayed'`,
  // Whether the server refused it at once or a provider reported that later.
  bounced: sql`(mail_fate = 'bounced'
    or (mail_fate is null and delivery = 'failed' and accepted_at is null and delivery_failed_at < passwordless_sessions.expires_at))`,
  complained: sql`mail_fate = 'complained'`,
  opened: sql`opened_at is not null`,
  completed: sql`status = 'completed'`,
  expired: sql`(${CURRENT_STATUS} = 'expired' and not ${HAS_FAILED})`,
  failed: HAS_FAILED,
} satisfies Record<string, SQL>;

export type Stage = keyof typeof STAGES;

// Whole seconds up to two minutes, then tens of seconds, then past twenty minutes tens of minutes.
const SECONDS_TAKEN = sql`extract(epoch from completed_at - created_at)`;
const DURATION_BUCKET = sql`(case when ${SECONDS_TAKEN} <= 120 then greatest(1, ceil(${SECONDS_TAKEN}))
  when ${SECONDS_TAKEN} <= 1200 then ceil(${SECONDS_TAKEN} / 10) * 10 else ceil(${SECONDS_TAKEN} / 600) * 600 end)::int`;

const COUNTS = ["asked", ...(Object.keys(STAGES) as Stage[])] as const;

export function emptyTally(): Tally {
  const counts = Object.fromEntries(COUNTS.map((count) => [count, 0])) as Record<(typeof COUNTS)[number], number>;
  return { ...counts, durations: {}, failedDomains: {} };
}

export function addTally(total: Tally, part: Tally): Tally {
  // A stored tally lacks the counts that came after it.
  for (const count of COUNTS) total[count] += part[count] ?? 0;
  for (const map of ["durations", "failedDomains"] as const) {
    for (const key in part[map]) total[map][key] = (total[map][key] ?? 0) + (part[map][key] ?? 0);
  }
  return total;
}

type Group = Pick<Tally, (typeof COUNTS)[number]> & {
  hour: number;
  duration: number | null;
  domain: string | null;
  open: boolean;
};

/** As plain ranges, one for each run of hours: with bounds that it cannot see, the planner prepares for millions of rows. */
function askedIn(hours: number[]): SQL {
  const all = new Set(hours);
  const starts = hours.filter((hour) => !all.has(hour - HOUR_MS));
  const ends = hours.map((hour) => hour + HOUR_MS).filter((end) => !all.has(end));
  const ranges = starts.map(
    (start, index) => sql`created_at >= ${new Date(start)} and created_at < ${new Date(ends[index] ?? start)}`,
  );
  return sql.join([sql`false`, ...ranges], sql` or `);
}

/** Counts the sessions of whole hours from their rows. `open` lists the hours whose numbers can still change. */
async function countHours(db: Db, hours: number[]): Promise<{ tallies: Map<number, Tally>; open: Set<number> }> {
  const stageCounts = Object.entries(STAGES).map(
    ([stage, is]) => sql`count(*) filter (where ${is})::int as ${sql.identifier(stage)}`,
  );
  const groups = await rows<Group>(
    db,
    sql`select (extract(epoch from date_trunc('hour', created_at, 'UTC')) * 1000)::float8 as hour,
          case when status = 'completed' then ${DURATION_BUCKET} end as duration,
          case when ${HAS_FAILED} then nullif(split_part(email, '@', 2), '') end as domain,
          count(*)::int as asked, ${sql.join(stageCounts, sql`, `)},
          bool_or(status in ('pending', 'confirmed') or delivery in ('queued', 'retrying')) as open
        from passwordless_sessions where ${askedIn(hours)} group by 1, 2, 3`,
  );
  const tallies = new Map(hours.map((hour) => [hour, emptyTally()]));
  for (const { hour, duration, domain, ...group } of groups) {
    const durations = duration === null ? {} : { [duration]: group.completed };
    addTally(tallies.get(hour) ?? emptyTally(), {
      ...group,
      durations,
      failedDomains: domain ? { [domain]: group.failed } : {},
    });
  }
  return { tallies, open: new Set(groups.filter(({ open }) => open).map(({ hour }) => hour)) };
}

export function startOfHour(time: Date | number): number {
  return new Date(time).setUTCMinutes(0, 0, 0);
}

function hoursBetween(first: number, last: number): number[] {
  return Array.from({ length: Math.max(0, (last - first) / HOUR_MS + 1) }, (_, index) => first + index * HOUR_MS);
}

/** Each hour from `first` to `last`: from storage where it has been settled, and from its rows where not. */
export async function talliesByHour(db: Db, first: number, last: number): Promise<Map<number, Tally>> {
  const stored = await db
    .select()
    .from(hourlyTallies)
    .where(gte(hourlyTallies.hour, new Date(first)));
  const settled = new Map(stored.map(({ hour, tally }) => [hour.getTime(), tally]));
  const { tallies } = await countHours(
    db,
    hoursBetween(first, last).filter((hour) => !settled.has(hour)),
  );
  return new Map([...settled, ...tallies]);
}

/** The hours since `first` that have no stored tally. The current one never has. */
export async function unsettledHours(db: Db, first: number): Promise<number[]> {
  const settled = new Set(
    (await db.select({ hour: hourlyTallies.hour }).from(hourlyTallies)).map(({ hour }) => hour.getTime()),
  );
  return hoursBetween(first, startOfHour(await databaseNow(db))).filter((hour) => !settled.has(hour));
}

/** Stores the tally of each of these hours in which nothing can change any more. */
export async function settleHours(db: Db, hours: number[]): Promise<void> {
  // A minute's margin for sessions that took their time before the hour ended and were committed after it.
  const latest = (await databaseNow(db)).getTime() - HOUR_MS - 60_000;
  await db.transaction(async (tx) => {
    await lock(tx, "tallies");
    const { tallies, open } = await countHours(
      tx,
      hours.filter((hour) => hour <= latest),
    );
    const final = [...tallies]
      .filter(([hour]) => !open.has(hour))
      .map(([hour, tally]) => ({ hour: new Date(hour), tally }));
    if (final.length > 0) await tx.insert(hourlyTallies).values(final).onConflictDoNothing();
  });
}
