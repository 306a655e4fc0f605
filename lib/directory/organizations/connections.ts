import { and, eq, ilike, inArray, isNotNull, isNull, ne, sql } from "drizzle-orm";
import type { PgUpdateSetSource } from "drizzle-orm/pg-core";
import { canonicalDomain } from "@/lib/base/addresses/email";
import { containing, type Db, NOW, only } from "@/lib/base/db/database";
import { type Page, type PageRequest, pageById } from "@/lib/base/db/paging";
import { type Connection, connections, domains, organizations } from "@/lib/base/db/schema";
import { type NewEvent, recordEvents } from "@/lib/base/events/record";
import { type Failure, invalidField, isFailure, notFound } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import { type ConnectionDetails, serializeConnection } from "@/lib/base/wire/serialize";
import { reviewSessions, sessionsOfOrganization } from "@/lib/sessions/admitted";
import { assignLooseDomains, domainsOf, moveDomainTo } from "./domains";

export type ConnectionSettings = Partial<
  Pick<Connection, "name" | "active" | "lifetimeSeconds" | "confirmation" | "audience">
>;

async function withDomains(db: Db, found: Connection[]): Promise<ConnectionDetails[]> {
  const all = await domainsOf(
    db,
    found.flatMap(({ organizationId }) => organizationId ?? []),
  );
  return found.map((connection) => ({
    ...connection,
    domains: all.filter(({ connectionId }) => connectionId === connection.id),
  }));
}

function connectionEvent(step: "activated" | "deactivated" | "deleted", connection: ConnectionDetails): NewEvent {
  return {
    name: `connection.${step}`,
    data: serializeConnection(connection),
    organizationId: connection.organizationId,
  };
}

export async function getConnection(db: Db, id: string): Promise<ConnectionDetails | null> {
  return (await withDomains(db, await db.select().from(connections).where(eq(connections.id, id))))[0] ?? null;
}

export async function defaultConnection(db: Db): Promise<Connection> {
  return only(await db.select().from(connections).where(isNull(connections.organizationId)));
}

export interface ConnectionFilter {
  organizationId?: string | undefined;
  domain?: string | undefined;
  search?: string | undefined;
}

/** Organizations' connections only: the default one is not listed. */
export async function listConnections(
  db: Db,
  filter: ConnectionFilter,
  request: PageRequest,
): Promise<Page<ConnectionDetails>> {
  const holdsDomain = and(
    eq(domains.domain, canonicalDomain(filter.domain ?? "") ?? ""),
    eq(domains.state, "verified"),
  );
  const matching = and(
    filter.organizationId
      ? eq(connections.organizationId, filter.organizationId)
      : isNotNull(connections.organizationId),
    filter.domain
      ? inArray(connections.id, db.select({ id: domains.connectionId }).from(domains).where(holdsDomain))
      : undefined,
    filter.search ? ilike(connections.name, containing(filter.search)) : undefined,
  );
  const page = await pageById(connections.id, request, matching, (where, order, limit) =>
    db.select().from(connections).where(where).orderBy(order).limit(limit),
  );
  return { ...page, data: await withDomains(db, page.data) };
}

export async function addConnection(
  tx: Db,
  organizationId: string,
  settings: ConnectionSettings & { name: string },
): Promise<ConnectionDetails> {
  const inserted = await tx
    .insert(connections)
    .values({ ...settings, id: newId("conn"), organizationId })
    .returning();
  await assignLooseDomains(tx, organizationId);
  const connection = only(await withDomains(tx, inserted));
  if (connection.active) await recordEvents(tx, connectionEvent("activated", connection));
  return connection;
}

export function createConnection(
  rt: Runtime,
  organizationId: string,
  settings: ConnectionSettings & { name: string },
): Promise<ConnectionDetails | Failure> {
  return transact(rt, (tx) => reviewing(rt, tx, organizationId, () => addConnection(tx, organizationId, settings)));
}

/**
 * Ends the sessions that are denied before or after `change`. Before, because format 1 left the sessions of a
 * connection that it turned off in place, and turning one on would bring them back.
 */
async function reviewing<T>(rt: Runtime, tx: Db, organizationId: string, change: () => Promise<T>): Promise<T> {
  // One change at a time, or two could each count on the other's connection to keep the organization open.
  await tx.select().from(organizations).where(eq(organizations.id, organizationId)).for("no key update");
  const sessions = await sessionsOfOrganization(tx, organizationId);
  await reviewSessions(rt, tx, sessions);
  const result = await change();
  await reviewSessions(rt, tx, sessions);
  return result;
}

/** Remembers the audience that `anyone` replaces. */
function audienceChange(audience: Connection["audience"] | undefined): PgUpdateSetSource<typeof connections> {
  if (!audience) return {};
  const before = sql`coalesce(nullif(audience, 'anyone'), audience_before_anyone)`;
  return { audience, audienceBeforeAnyone: audience === "anyone" ? before : null };
}

/** Turning it off gives each connection the audience that it had before, or the strictest if it had none. */
export async function setAdmitsAnyone(tx: Db, organizationId: string, on: boolean): Promise<void> {
  const restored = { audience: sql`coalesce(audience_before_anyone, 'members')`, audienceBeforeAnyone: null };
  await tx
    .update(connections)
    .set({ ...(on ? audienceChange("anyone") : restored), updatedAt: NOW })
    .where(and(eq(connections.organizationId, organizationId), (on ? ne : eq)(connections.audience, "anyone")));
}

const DEFAULT_STAYS = "The default connection cannot be turned off or deleted: admins sign in through it.";

export function updateConnection(
  rt: Runtime,
  id: string,
  settings: ConnectionSettings,
): Promise<ConnectionDetails | Failure> {
  return transact(rt, async (tx) => {
    const before = await getConnection(tx, id);
    if (!before) return notFound("Connection", id);
    if (!before.organizationId && settings.active === false) return invalidField("active", DEFAULT_STAYS);
    const save = (): Promise<Connection[]> =>
      tx
        .update(connections)
        .set({ ...settings, ...audienceChange(settings.audience), updatedAt: NOW })
        .where(eq(connections.id, id))
        .returning();
    const toggled = settings.active === !before.active;
    const [row] = await (toggled && before.organizationId ? reviewing(rt, tx, before.organizationId, save) : save());
    const after = { ...before, ...row };
    if (after.active !== before.active)
      await recordEvents(tx, connectionEvent(after.active ? "activated" : "deactivated", after));
    return after;
  });
}

/** Unless they are moved, its domains are left without one and refuse: another connection might admit more people. */
export function deleteConnection(
  rt: Runtime,
  id: string,
  moveDomainsTo?: string,
): Promise<ConnectionDetails | Failure> {
  return transact(rt, async (tx) => {
    const connection = await getConnection(tx, id);
    if (!connection) return notFound("Connection", id);
    if (!connection.organizationId) return invalidField("id", DEFAULT_STAYS);
    for (const domain of moveDomainsTo ? connection.domains : []) {
      const moved = await moveDomainTo(tx, domain.id, moveDomainsTo ?? "");
      if (isFailure(moved)) return moved;
    }
    await reviewing(rt, tx, connection.organizationId, () => tx.delete(connections).where(eq(connections.id, id)));
    await recordEvents(tx, connectionEvent("deleted", connection));
    return connection;
  });
}
