import { and, eq, ilike, inArray, isNotNull, isNull, ne, sql } from "drizzle-orm";
import type { PgUpdateSetSource } from "drizzle-orm/pg-core";
import { canonicalDomain } from "@/lib/base/addresses/email";
import { containing, type Db, NOW, only } from "@/lib/base/db/database";
import { type Page, type PageRequest, pageById } from "@/lib/base/db/paging";
import { type Connection, connections, domains, providers } from "@/lib/base/db/schema";
import { type NewEvent, recordEvents } from "@/lib/base/events/record";
import { newId } from "@/lib/base/ids";
import { CONNECTION_TYPES } from "@/lib/base/wire/methods";
import { type ConnectionDetails, serializeConnection } from "@/lib/base/wire/serialize";
import { assignLooseDomains, domainsOf } from "./domains";

export type ConnectionSettings = Partial<
  Pick<Connection, "name" | "active" | "lifetimeSeconds" | "confirmation" | "audience">
>;

async function withDomains(db: Db, found: Connection[]): Promise<ConnectionDetails[]> {
  const all = await domainsOf(
    db,
    found.flatMap(({ organizationId }) => organizationId ?? []),
  );
  const { id, kind, label, connectionId } = providers;
  const theirs = await db
    .select({ id, kind, label, connectionId })
    .from(providers)
    .where(
      inArray(
        connectionId,
        found.map((connection) => connection.id),
      ),
    );
  return found.map((connection) => ({
    ...connection,
    provider: theirs.find((provider) => provider.connectionId === connection.id) ?? null,
    domains: all.filter(({ connectionId }) => connectionId === connection.id),
  }));
}

export function connectionEvent(
  step: "activated" | "deactivated" | "deleted",
  connection: ConnectionDetails,
): NewEvent {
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

const TYPE = sql`coalesce(${JSON.stringify(CONNECTION_TYPES)}::text::json
  ->> (select kind from providers where connection_id = connections.id), 'MagicLink')`;

export interface ConnectionFilter {
  organizationId?: string | undefined;
  domain?: string | undefined;
  search?: string | undefined;
  /** As WorkOS names it. */
  type?: string | undefined;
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
    filter.type ? sql`${TYPE} = ${filter.type}` : undefined,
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

/** Remembers the audience that `anyone` replaces. */
export function audienceChange(audience: Connection["audience"] | undefined): PgUpdateSetSource<typeof connections> {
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
