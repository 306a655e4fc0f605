import { and, eq, getTableColumns, ilike, inArray, notInArray, or, type SQL, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { canonicalDomain } from "@/lib/base/addresses/email";
import { addressContains } from "@/lib/base/db/address-search";
import { containing, type Db, only } from "@/lib/base/db/database";
import { type Page, type PageRequest, pageById } from "@/lib/base/db/paging";
import { domains, type Organization, organizations } from "@/lib/base/db/schema";
import { type NewEvent, recordEvents } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import { newId, ulidOf } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { type OrganizationDetails, serializeOrganization } from "@/lib/base/wire/serialize";
import { addConnection, setAdmitsAnyone } from "./connections";
import { NOT_DELETED } from "./deleted";
import { type DomainClaim, domainsOf, replaceDomains } from "./domains";

type Editable = "name" | "slug" | "externalId" | "metadata" | "color";
export type OrganizationChanges = { [Field in Editable]?: Organization[Field] | undefined } & {
  domains?: DomainClaim[] | undefined;
  /** WorkOS's `allow_profiles_outside_organization`: whether the connections admit anyone. */
  admitsAnyone?: boolean | undefined;
};

export function organizationEvent(
  step: "created" | "updated" | "deleted",
  organization: OrganizationDetails,
): NewEvent {
  return { name: `organization.${step}`, data: serializeOrganization(organization), organizationId: organization.id };
}

const ADMITS_ANYONE = sql<boolean>`exists (select from connections c
  where c.organization_id = organizations.id and c.audience = 'anyone')`;

export async function selectOrganizations(
  db: Db,
  where: SQL | undefined,
  order: SQL = sql`id`,
  limit = 1,
): Promise<OrganizationDetails[]> {
  const found = await db
    .select({ ...getTableColumns(organizations), admitsAnyone: ADMITS_ANYONE })
    .from(organizations)
    .where(and(where, NOT_DELETED))
    .orderBy(order)
    .limit(limit);
  const all = await domainsOf(
    db,
    found.map(({ id }) => id),
  );
  return found.map((row) => ({ ...row, domains: all.filter(({ organizationId }) => organizationId === row.id) }));
}

async function findOrganization(db: Db, where: SQL | undefined): Promise<OrganizationDetails | null> {
  return (await selectOrganizations(db, where))[0] ?? null;
}

export function getOrganization(db: Db, id: string): Promise<OrganizationDetails | null> {
  return findOrganization(db, eq(organizations.id, id));
}

export function getOrganizationByExternalId(db: Db, externalId: string): Promise<OrganizationDetails | null> {
  return findOrganization(db, eq(organizations.externalId, externalId));
}

/** Slugs have no underscore and ids always do, so the two cannot collide. */
export async function organizationByIdOrSlug(db: Db, text: string): Promise<OrganizationDetails | null> {
  if (!/^[\w-]+$/.test(text)) return null;
  return findOrganization(db, or(eq(organizations.id, text), eq(organizations.slug, text.toLowerCase())));
}

export async function listOrganizations(
  db: Db,
  filter: { domains?: string[] | undefined; search?: string | undefined },
  page: PageRequest,
): Promise<Page<OrganizationDetails>> {
  const holding = (which: SQL): SQL =>
    inArray(organizations.id, db.select({ id: domains.organizationId }).from(domains).where(which));
  const part = containing(filter.search ?? "");
  const matching = and(
    filter.domains &&
      holding(
        inArray(
          domains.domain,
          filter.domains.map((domain) => canonicalDomain(domain) ?? ""),
        ),
      ),
    filter.search
      ? or(
          ilike(organizations.name, part),
          eq(organizations.id, filter.search),
          holding(await addressContains(db, domains.domain, filter.search)),
        )
      : undefined,
  );
  return pageById(organizations.id, page, matching, (where, order, limit) =>
    selectOrganizations(db, where, order, limit),
  );
}

function slugFrom(name: string): string {
  const plain = name.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return (
    plain
      .slice(0, 48)
      .replace(/[^a-z0-9]+/g, "-")
      .replace(/^-|-$/g, "") || "organization"
  );
}

/** Inserts the row under the slug that its name suggests, or with part of its id added if that is taken. */
export async function insertOrganization(
  tx: Db,
  row: Omit<typeof organizations.$inferInsert, "slug"> & { slug?: string | undefined },
): Promise<void> {
  const slug = row.slug ?? slugFrom(row.name);
  const insert = tx.insert(organizations).values({ ...row, slug });
  const inserted = await (row.slug ? insert : insert.onConflictDoNothing({ target: organizations.slug })).returning();
  if (inserted.length > 0) return;
  await tx.insert(organizations).values({ ...row, slug: `${slug}-${ulidOf(row.id).slice(-8).toLowerCase()}` });
}

export function createOrganization(
  rt: Runtime,
  actor: Actor,
  input: OrganizationChanges & { name: string },
): Promise<OrganizationDetails | Failure> {
  const { domains: claims = [], admitsAnyone, ...fields } = input;
  const id = newId("org");
  return change(rt, actor, "organization.created", async (tx) => {
    await insertOrganization(tx, { ...fields, id });
    const refused = await replaceDomains(tx, id, claims);
    if (refused) return refused;
    await addConnection(tx, id, { name: input.name, audience: "domains" });
    if (admitsAnyone) await setAdmitsAnyone(tx, id, true);
    const organization = only(await selectOrganizations(tx, eq(organizations.id, id)));
    await recordEvents(tx, organizationEvent("created", organization));
    return organization;
  });
}

/** Names by id for a menu: the first 200 by name, with `alsoIds` among them even if they come later. */
export async function organizationNames(
  db: Db,
  ...alsoIds: (string | null | undefined)[]
): Promise<Record<string, string>> {
  const { id, name } = organizations;
  const found = await db
    .select({ id, name })
    .from(organizations)
    .where(NOT_DELETED)
    .orderBy(notInArray(id, ["", ...alsoIds.flatMap((also) => also ?? [])]), name)
    .limit(200);
  return Object.fromEntries(found.sort((a, b) => a.name.localeCompare(b.name)).map((row) => [row.id, row.name]));
}
