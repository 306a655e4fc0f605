import { and, asc, eq, isNotNull, isNull, or, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { refuseIfInFile } from "@/lib/audit/config-entries";
import type { Subject } from "@/lib/audit/entries";
import type { Db } from "@/lib/base/db/database";
import { anyOf, NOW, only, preparedRows } from "@/lib/base/db/database";
import type { Membership, Role } from "@/lib/base/db/schema";
import { organizations, permissions, roles } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, notFound } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";

export const DEFAULT_ROLE = "member";

/** Postern's own permission. It needs no defining, and only an owner or the command can put it in a role. */
export const MANAGE_MEMBERS = "postern:manage-members";

export function reservedFor(actor: Actor, slugs: string[]): Failure | null {
  const reserved = actor.role === "api_key" && slugs.find((slug) => slug.startsWith("postern:"));
  return reserved
    ? fail("forbidden", { message: `Only an owner can manage '${reserved.slice(0, 64)}', in the console.` })
    : null;
}

/** Every new member's role. It is there before an admin or an import has defined it. */
const UNDEFINED_DEFAULT: Role = {
  id: "role_member",
  organizationId: null,
  slug: DEFAULT_ROLE,
  name: "Member",
  description: null,
  permissions: [],
  createdAt: new Date(0),
  updatedAt: new Date(0),
};

export function invalidRoles(slugs: string[] | undefined, field = "role_slug"): Failure | null {
  const valid = !slugs || (slugs.length > 0 && slugs.every((slug) => /^[a-z0-9_:-]{1,64}$/.test(slug)));
  return valid ? null : fail("invalid_role", { field });
}

/** The roles that everyone has, then the organization's own, which replace any of those with the same slug. */
export async function listRoles(db: Db, organizationId: string | null): Promise<Role[]> {
  const stored = await db
    .select()
    .from(roles)
    .where(or(isNull(roles.organizationId), eq(roles.organizationId, organizationId ?? "")))
    .orderBy(isNotNull(roles.organizationId), asc(roles.id));
  return [...new Map([UNDEFINED_DEFAULT, ...stored].map((role) => [role.slug, role])).values()];
}

export async function listOrganizationsOwnRoles(db: Db): Promise<{ role: Role; organizationName: string }[]> {
  return db
    .select({ role: roles, organizationName: organizations.name })
    .from(roles)
    .innerJoin(organizations, eq(organizations.id, roles.organizationId))
    .orderBy(asc(organizations.name), asc(roles.id))
    .limit(500);
}

/** Read afresh for every token, so that a change shows at the next refresh. */
export async function permissionsOf(db: Db, { organizationId, roles: slugs }: Membership): Promise<string[]> {
  const held = await preparedRows<Pick<Role, "permissions">>(
    db,
    sql`select distinct on (slug) permissions from roles
        where slug = ${anyOf(slugs)} and coalesce(organization_id, '') in ('', ${organizationId})
        order by slug, organization_id nulls last`,
  );
  return [...new Set(held.flatMap(({ permissions }) => permissions))].sort();
}

/** `<slug>:<permission>` for each permission that these roles give in the organization with that slug. */
export async function permissionsBySlug(db: Db, held: { slug: string; roles: string[] }[]): Promise<string[]> {
  const found = await preparedRows<{ slug: string; permissions: string[] | null }>(
    db,
    sql`select held.slug, (select permissions from roles r where r.slug = role and coalesce(r.organization_id, '') in
            ('', (select id from organizations where slug = held.slug)) order by r.organization_id nulls last limit 1)
        from jsonb_to_recordset(${JSON.stringify(held)}::text::jsonb) held(slug text, roles jsonb),
          jsonb_array_elements_text(held.roles) role`,
  );
  return [
    ...new Set(found.flatMap(({ slug, permissions }) => permissions?.map((name) => `${slug}:${name}`) ?? [])),
  ].sort();
}

export type RoleSettings = Pick<Role, "organizationId" | "slug" | "name" | "description" | "permissions">;

/** Stores a role. With `before` it changes that one, which for the default role may not be stored yet. */
async function storeRole(tx: Db, actor: Actor, settings: RoleSettings, before?: Role): Promise<Role | Failure> {
  const added = settings.permissions.filter((slug) => !before?.permissions.includes(slug));
  const refused =
    invalidRoles([settings.slug], "slug") ??
    reservedFor(actor, added) ??
    (settings.organizationId ? null : await refuseIfInFile(tx, actor, "role", settings.slug));
  if (refused) return refused;
  // Locked, so that one which is being deleted is not put back.
  const known = await tx
    .select()
    .from(permissions)
    .where(eq(permissions.slug, anyOf(settings.permissions)))
    .for("share");
  const exists = (slug: string): boolean =>
    slug === MANAGE_MEMBERS || known.some((permission) => permission.slug === slug);
  const unknown = added.find((slug) => !exists(slug));
  if (unknown) return notFound("Permission", unknown);
  const { organizationId, slug, name, description } = settings;
  const values = {
    organizationId,
    slug,
    name,
    description,
    permissions: [...new Set(settings.permissions)].filter(exists).sort(),
  };
  return only(
    await (before && before !== UNDEFINED_DEFAULT
      ? tx
          .update(roles)
          .set({ ...values, updatedAt: NOW })
          .where(eq(roles.id, before.id))
          .returning()
      : tx
          .insert(roles)
          .values({ ...values, id: newId("role") })
          .returning()),
  );
}

const subjectsOf = ({ slug, organizationId }: Role): Subject[] => [slug, organizationId];

export function createRole(rt: Runtime, actor: Actor, settings: RoleSettings): Promise<Role | Failure> {
  return change(rt, actor, "role.created", (tx) => storeRole(tx, actor, settings), subjectsOf);
}

export type RoleKey = Pick<Role, "organizationId" | "slug">;
export type RoleChanges = Partial<Pick<Role, "name" | "description" | "permissions">>;

/** An organization's key finds only its own role, and not one that every organization has. */
export async function findRole(db: Db, { organizationId, slug }: RoleKey): Promise<Role | null> {
  const same = and(eq(roles.slug, slug), sql`organization_id is not distinct from ${organizationId}`);
  const [role] = await db.select().from(roles).where(same).for("no key update");
  return role ?? (slug === DEFAULT_ROLE && !organizationId ? UNDEFINED_DEFAULT : null);
}

/** A slug itself never changes, since memberships hold it. */
export function updateRole(
  rt: Runtime,
  actor: Actor,
  key: RoleKey,
  changesTo: (before: Role) => RoleChanges,
): Promise<Role | Failure> {
  async function update(tx: Db): Promise<Role | Failure> {
    const before = await findRole(tx, key);
    return before ? storeRole(tx, actor, { ...before, ...changesTo(before) }, before) : notFound("Role", key.slug);
  }
  return change(rt, actor, "role.updated", update, subjectsOf);
}
