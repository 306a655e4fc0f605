import { and, desc, eq, gte, inArray, isNotNull, isNull, like, lt, ne, or, type SQL, sql } from "drizzle-orm";
import * as z from "zod";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { addressContains } from "@/lib/base/db/address-search";
import { anyOf, containing, type Db, seconds } from "@/lib/base/db/database";
import {
  type Attempt,
  apps,
  attempts,
  DELIVERIES,
  organizations,
  REPORTS,
  SOURCES,
  STATUSES,
} from "@/lib/base/db/schema";
import { addressesInEvents } from "@/lib/base/events/subjects";
import { type Failure, invalidField } from "@/lib/base/failure";
import { getUser } from "@/lib/directory/users/users";
import {
  AUTHORIZATION_CODE_SECONDS,
  CURRENT_STATUS,
  LONGEST_LIFETIME_SECONDS,
  type Status,
} from "@/lib/sign-in/attempts/status";
import { STAGES, type Stage } from "@/lib/sign-in/attempts/tallies";

export const PERIOD_HOURS = { "1h": 1, "24h": 24, "7d": 168, "30d": 720 } as const;
export type Period = keyof typeof PERIOD_HOURS;

const instant = z.iso
  .datetime({ offset: true })
  .regex(/^[12]/)
  .transform((text) => new Date(text));

const FATES = [...REPORTS, "held"] as const;

const Filter = z
  .object({
    q: z.string().max(320),
    /** The whole address, where `q` is any part of one. */
    email: z.string().max(320),
    /** A user's id. Their attempts under earlier addresses count too. */
    user: z.string().max(128),
    domain: z.string().max(253),
    status: z.enum(STATUSES),
    stage: z.enum(Object.keys(STAGES) as [Stage]),
    organization: z.string().max(128),
    /** A registered app's id, or `workos`. */
    app: z.string().max(128),
    source: z.enum(SOURCES),
    delivery: z.enum([...DELIVERIES, ...FATES, "waiting"]),
    period: z.enum(Object.keys(PERIOD_HOURS) as [Period]),
    from: instant,
    to: instant,
    cursor: z.string().regex(/^\d{1,14}\.\w{1,64}$/),
  })
  .partial();

export type SessionFilter = z.infer<typeof Filter>;

export function parseSessionFilter(query: Partial<Record<string, string>>): SessionFilter | Failure {
  const parsed = Filter.safeParse(query);
  const name = String(parsed.error?.issues[0]?.path[0]);
  return parsed.success
    ? parsed.data
    : invalidField(name, `The filter “${name}” in this address has a value that Postern does not know.`);
}

const NEWEST_FIRST = [desc(attempts.createdAt), desc(attempts.id)];
const RECENT_ROWS = 40_000;

/**
 * The trigram index finds a rare text quickly, but has to collect every match of a common one, such as a company's
 * domain. That fills its page sooner from the newest rows, so they are tried first.
 */
async function amongRecent(db: Db, part: string, cursor: string | undefined, wanted: number): Promise<SQL | undefined> {
  const recent = db
    .select({ id: attempts.id, email: attempts.email })
    .from(attempts)
    .where(cursor ? olderThan(cursor) : undefined)
    .orderBy(...NEWEST_FIRST)
    .limit(RECENT_ROWS)
    .as("recent");
  const found = await db.select({ id: recent.id }).from(recent).where(like(recent.email, part)).limit(wanted);
  return found.length === wanted
    ? inArray(
        attempts.id,
        found.map(({ id }) => id),
      )
    : undefined;
}

async function searchFor(
  db: Db,
  { q = "", cursor, ...others }: SessionFilter,
  wanted: number | null,
): Promise<SQL | undefined> {
  if (/^(passwordless_session|magic_auth)_[0-9A-Z]{26}$/.test(q)) return eq(attempts.id, q);
  if (/^[0-9A-Z]{26}$/.test(q)) return inArray(attempts.id, [`passwordless_session_${q}`, `magic_auth_${q}`]);
  // An address that is there in full means that person.
  const email = canonicalEmail(q);
  if (email && (await db.$count(attempts, eq(attempts.email, email))) > 0) return eq(attempts.email, email);
  const part = containing(email ?? q.toLowerCase());
  const shortcut = wanted && Object.keys(others).length === 0 ? await amongRecent(db, part, cursor, wanted) : undefined;
  return shortcut ?? addressContains(db, attempts.email, q);
}

// The rarer states have no index of their own. Each is narrowed by a condition that it implies and that has one.
const MAY_BE_LIVE = sql`passwordless_sessions.created_at > now() - ${seconds(LONGEST_LIFETIME_SECONDS + AUTHORIZATION_CODE_SECONDS)}`;
const IS_QUEUED = sql`passwordless_sessions.id in (select session_id from outbox where session_id is not null)`;

function withStatus(status: Status): SQL | undefined {
  const hint = status === "pending" || status === "confirmed" ? MAY_BE_LIVE : undefined;
  return and(
    eq(CURRENT_STATUS, status),
    status === "revoked" || status === "refused" ? isNotNull(attempts.stoppedAt) : hint,
  );
}

function isFate(value: string): value is (typeof FATES)[number] {
  return FATES.some((fate) => fate === value);
}

function withDelivery(delivery: NonNullable<SessionFilter["delivery"]>): SQL | undefined {
  if (delivery === "waiting") return IS_QUEUED;
  if (delivery === "bounced") return and(STAGES.bounced, isNotNull(attempts.deliveryFailedAt));
  if (isFate(delivery)) return eq(attempts.mailFate, delivery);
  const hint = delivery === "queued" || delivery === "retrying" ? IS_QUEUED : undefined;
  return and(eq(attempts.delivery, delivery), delivery === "failed" ? isNotNull(attempts.deliveryFailedAt) : hint);
}

/** No index covers an attempt's user, so they are reached through the addresses that the user's events hold. */
async function ofUser(db: Db, id: string): Promise<SQL | undefined> {
  const email = (await getUser(db, id))?.email ?? "";
  const unclaimed = and(eq(attempts.email, email), isNull(attempts.userId));
  return and(
    inArray(attempts.email, [email, ...(await addressesInEvents(db, email))]),
    or(eq(attempts.userId, id), unclaimed),
  );
}

function ofApp(app: string): SQL {
  return app === "workos" ? ne(attempts.source, "form") : eq(attempts.appId, app);
}

function olderThan(cursor: string): SQL {
  const [time, id] = cursor.split(".");
  return sql`(${attempts.createdAt}, ${attempts.id}) < (${new Date(Number(time))}::timestamptz, ${id})`;
}

export interface SessionRow {
  session: Attempt;
  status: Status;
  organizationName: string | null;
  appName: string | null;
}

function inPeriod({ period, from, to }: SessionFilter): SQL | undefined {
  return and(
    period && gte(attempts.createdAt, sql`now() - ${seconds(PERIOD_HOURS[period] * 3600)}`),
    from && gte(attempts.createdAt, from),
    to && lt(attempts.createdAt, to),
  );
}

/** All of the filter but its search text, its times and its cursor. */
async function matching(db: Db, filter: SessionFilter): Promise<SQL | undefined> {
  return and(
    filter.email ? eq(attempts.email, filter.email) : undefined,
    filter.user ? await ofUser(db, filter.user) : undefined,
    filter.domain ? like(attempts.email, containing(`@${filter.domain}`).slice(0, -1)) : undefined,
    filter.status && withStatus(filter.status),
    filter.stage && STAGES[filter.stage],
    filter.organization ? eq(attempts.organizationId, filter.organization) : undefined,
    filter.app ? ofApp(filter.app) : undefined,
    filter.source && eq(attempts.source, filter.source),
    filter.delivery && withDelivery(filter.delivery),
  );
}

function selectSessions(db: Db, which: SQL | undefined, limit: number): Promise<SessionRow[]> {
  return db
    .select({ session: attempts, status: CURRENT_STATUS, organizationName: organizations.name, appName: apps.name })
    .from(attempts)
    .leftJoin(organizations, eq(organizations.id, attempts.organizationId))
    .leftJoin(apps, eq(apps.id, attempts.appId))
    .where(which)
    .orderBy(...NEWEST_FIRST)
    .limit(limit);
}

const cursorAt = ({ createdAt, id }: Pick<Attempt, "createdAt" | "id">): string => `${createdAt.getTime()}.${id}`;

/** Newest first. `next` is the cursor of the following page. */
export async function searchSessions(
  db: Db,
  filter: SessionFilter,
  limit: number,
): Promise<{ rows: SessionRow[]; next: string | null }> {
  const which = and(
    filter.q ? await searchFor(db, filter, limit + 1) : undefined,
    await matching(db, filter),
    inPeriod(filter),
    filter.cursor ? olderThan(filter.cursor) : undefined,
  );
  const found = await selectSessions(db, which, limit + 1);
  const last = found.length > limit ? found[limit - 1]?.session : undefined;
  return { rows: found.slice(0, limit), next: last ? cursorAt(last) : null };
}

const ROWS_PER_READ = 500;

/**
 * Every matching session, newest first. Each statement looks at the next few rows and keeps those that match, so its
 * cost is the same whatever the filter. Page after page of a search would collect all of a common text's matches each time.
 */
export async function* allSessions(db: Db, filter: SessionFilter): AsyncGenerator<SessionRow[]> {
  const wanted = and(filter.q ? await searchFor(db, filter, null) : undefined, await matching(db, filter));
  const person = filter.email ? eq(attempts.email, filter.email) : undefined;
  for (let cursor: string | undefined; ; ) {
    const next = await db
      .select({ id: attempts.id, createdAt: attempts.createdAt })
      .from(attempts)
      .where(and(person, inPeriod(filter), cursor ? olderThan(cursor) : undefined))
      .orderBy(...NEWEST_FIRST)
      .limit(ROWS_PER_READ);
    const last = next.at(-1);
    if (!last) return;
    cursor = cursorAt(last);
    // Inside a `case`, the filter cannot lure the planner away from these ids.
    const among = and(
      eq(attempts.id, anyOf(next.map(({ id }) => id))),
      wanted && sql`case when ${wanted} then true end`,
    );
    yield await selectSessions(db, among, ROWS_PER_READ);
  }
}
