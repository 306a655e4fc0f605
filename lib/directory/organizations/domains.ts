import { and, asc, eq, inArray, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import type { Subject } from "@/lib/audit/entries";
import { canonicalDomain } from "@/lib/base/addresses/email";
import { type Db, NOW, only } from "@/lib/base/db/database";
import { connections, type Domain, domains } from "@/lib/base/db/schema";
import { type NewEvent, recordEvents } from "@/lib/base/events/record";
import { type Failure, fail, isFailure, notFound } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { randomToken } from "@/lib/base/secrets/tokens";
import { serializeDomain } from "@/lib/base/wire/serialize";

export interface DomainClaim {
  domain: string;
  /** The caller vouches for it, so no DNS record is needed. */
  verified: boolean;
}

function domainEvent(step: "created" | "updated" | "deleted" | "verified", domain: Domain): NewEvent {
  return { name: `organization_domain.${step}`, data: serializeDomain(domain), organizationId: domain.organizationId };
}

export function domainSubjects({ domain, organizationId }: Domain): Subject[] {
  return [domain, organizationId];
}

export async function getDomain(db: Db, id: string): Promise<Domain | null> {
  return (await db.select().from(domains).where(eq(domains.id, id)))[0] ?? null;
}

export async function domainsOf(db: Db, organizationIds: string[]): Promise<Domain[]> {
  if (organizationIds.length === 0) return [];
  return db.select().from(domains).where(inArray(domains.organizationId, organizationIds)).orderBy(asc(domains.id));
}

/** Gives the organization's domains that have no connection, or just one, to its oldest, an active one if it can. */
export async function assignLooseDomains(tx: Db, organizationId: string, onlyId?: string): Promise<void> {
  await tx.execute(sql`
    update domains set connection_id = (select id from connections where organization_id = ${organizationId}
                                        order by active desc, id limit 1)
    where organization_id = ${organizationId} and connection_id is null ${onlyId ? sql`and id = ${onlyId}` : sql``}`);
}

export async function insertDomain(tx: Db, organizationId: string, claim: DomainClaim): Promise<Domain | Failure> {
  const domain = canonicalDomain(claim.domain);
  if (!domain)
    return fail("invalid_domain", {
      field: "domain",
      message: `'${claim.domain.slice(0, 100)}' is not a domain name.`,
    });
  const proof = claim.verified
    ? ({ state: "verified", strategy: "manual" } as const)
    : ({ state: "pending", strategy: "dns" } as const);
  const id = newId("org_domain");
  await tx
    .insert(domains)
    .values({ id, organizationId, domain, ...proof, verificationToken: randomToken().slice(0, 32) });
  await assignLooseDomains(tx, organizationId, id);
  const row = only(await tx.select().from(domains).where(eq(domains.id, id)));
  await recordEvents(tx, domainEvent("created", row));
  return row;
}

export async function removeDomain(tx: Db, id: string): Promise<Domain | Failure> {
  const [removed] = await tx.delete(domains).where(eq(domains.id, id)).returning();
  if (removed) await recordEvents(tx, domainEvent("deleted", removed));
  return removed ?? notFound("Organization domain", id);
}

export async function changeDomain(tx: Db, id: string, changes: Partial<Domain>): Promise<Domain | Failure> {
  const [row] = await tx
    .update(domains)
    .set({ ...changes, updatedAt: NOW })
    .where(eq(domains.id, id))
    .returning();
  if (row) await recordEvents(tx, domainEvent(changes.state === "verified" ? "verified" : "updated", row));
  return row ?? notFound("Organization domain", id);
}

/** Makes the organization's domains exactly `claims`. Those that stay keep their ids. */
export async function replaceDomains(tx: Db, organizationId: string, claims: DomainClaim[]): Promise<Failure | null> {
  const wanted = new Map(claims.map((claim) => [canonicalDomain(claim.domain) ?? claim.domain, claim]));
  for (const existing of await domainsOf(tx, [organizationId])) {
    const claim = wanted.get(existing.domain);
    wanted.delete(existing.domain);
    if (!claim) await removeDomain(tx, existing.id);
    else if (claim.verified !== (existing.state === "verified")) {
      await changeDomain(
        tx,
        existing.id,
        claim.verified ? { state: "verified", strategy: "manual" } : { state: "pending", strategy: "dns" },
      );
    }
  }
  for (const claim of wanted.values()) {
    const added = await insertDomain(tx, organizationId, claim);
    if (isFailure(added)) return added;
  }
  return null;
}

export async function moveDomainTo(tx: Db, id: string, connectionId: string): Promise<Domain | Failure> {
  const organizationId = (await getDomain(tx, id))?.organizationId ?? "";
  const sameOwner = and(eq(connections.id, connectionId), eq(connections.organizationId, organizationId));
  return (await tx.$count(connections, sameOwner)) > 0
    ? changeDomain(tx, id, { connectionId })
    : notFound("Connection", connectionId);
}

export function assignDomain(rt: Runtime, actor: Actor, id: string, connectionId: string): Promise<Domain | Failure> {
  return change(rt, actor, "domain.moved", (tx) => moveDomainTo(tx, id, connectionId), domainSubjects);
}
