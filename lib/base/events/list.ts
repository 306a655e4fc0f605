import { and, asc, desc, eq, gt, gte, inArray, isNotNull, lt, lte, type SQL, sql } from "drizzle-orm";
import { type Db, lock, rows } from "@/lib/base/db/database";
import { events, type StoredEvent } from "@/lib/base/db/schema";
import { type Failure, invalidField, isFailure } from "@/lib/base/failure";
import { WORKOS_EVENTS } from "./names";

const BATCH = 500;

/**
 * Gives committed events their place in the list, one writer at a time. An id or serial number would not do: a slow
 * transaction can commit an earlier one after a poller has already passed it.
 */
export async function placeEvents(db: Db, keepGoing = (): boolean => true): Promise<void> {
  for (let placed = BATCH; placed === BATCH && keepGoing(); ) {
    placed = await db.transaction(async (tx) => {
      await lock(tx, "events");
      const query = sql`
        update events set position = next.position
        from (select id, row_number() over (order by id) + coalesce((select max(position) from events), 0) as position
              from (select id from events where position is null order by id limit ${BATCH}) unplaced) next
        where events.id = next.id returning 1`;
      return (await rows(tx, query)).length;
    });
  }
}

export interface EventQuery {
  names?: string[] | undefined;
  organizationId?: string | undefined;
  from?: Date | undefined;
  to?: Date | undefined;
  after?: string | undefined;
  order: "asc" | "desc";
  limit: number;
}

async function beyondCursor(db: Db, id: string, order: EventQuery["order"]): Promise<SQL | Failure> {
  const beyond = order === "asc" ? gt : lt;
  const [cursor] = await db.select({ position: events.position }).from(events).where(eq(events.id, id));
  if (cursor?.position) return beyond(events.position, cursor.position);
  // The cursor's event has passed its retention; its id still says when it was.
  return /^event_[0-9A-Z]{26}$/.test(id) ? beyond(events.id, id) : invalidField("after", "after must be an event id.");
}

/** Earlier releases stored a reason that strict SDKs cannot read, and a poller would never get past it. */
function withKnownReason(event: StoredEvent): StoredEvent {
  return event.data.reason === "dns_record_not_found"
    ? { ...event, data: { ...event.data, reason: "domain_verification_period_expired" } }
    : event;
}

export async function listEvents(db: Db, query: EventQuery): Promise<{ data: StoredEvent[]; more: boolean } | Failure> {
  await placeEvents(db);
  const cursor = query.after ? await beyondCursor(db, query.after, query.order) : undefined;
  if (isFailure(cursor)) return cursor;
  const found = await db
    .select()
    .from(events)
    .where(
      and(
        isNotNull(events.position),
        inArray(events.name, query.names ?? [...WORKOS_EVENTS]),
        query.organizationId ? eq(events.organizationId, query.organizationId) : undefined,
        query.from && gte(events.createdAt, query.from),
        query.to && lte(events.createdAt, query.to),
        cursor,
      ),
    )
    .orderBy((query.order === "asc" ? asc : desc)(events.position))
    .limit(query.limit + 1);
  return { data: found.slice(0, query.limit).map(withKnownReason), more: found.length > query.limit };
}
