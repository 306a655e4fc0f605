import { and, asc, eq, inArray, isNotNull, isNull, or, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import type { Db } from "@/lib/base/db/database";
import { anyOf, NOW, only, preparedRows } from "@/lib/base/db/database";
import type { Membership, Role } from "@/lib/base/db/schema";
import { organizations, permissions, roles } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";

export const DEFAULT_ROLE = "member";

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

export type RoleSettings = Pick<Role, "organizationId" | "slug" | "name" | "description" | "permissions">;

/** With `replace`, changes the role that has this slug. A slug itself never changes, since memberships hold it. */
export function saveRole(
  rt: Runtime,
  actor: Actor,
  settings: RoleSettings,
  { replace }: { replace: boolean },
): Promise<Role | Failure> {
  return change(
    rt,
    actor,
    replace ? "role.updated" : "role.created",
    async (tx) => {
      const invalid = invalidRoles([settings.slug], "slug");
      if (invalid) return invalid;
      // Locked, so that one which is being deleted is not put back.
      const known = await tx
        .select()
        .from(permissions)
        .where(inArray(permissions.slug, settings.permissions))
        .for("share");
      const values = { ...settings, permissions: known.map(({ slug }) => slug).sort() };
      const same = and(
        eq(roles.slug, settings.slug),
        sql`organization_id is not distinct from ${settings.organizationId}`,
      );
      const [updated] = replace
        ? await tx
            .update(roles)
            .set({ ...values, updatedAt: NOW })
            .where(same)
            .returning()
        : [];
      return (
        updated ??
        only(
          await tx
            .insert(roles)
            .values({ ...values, id: newId("role") })
            .returning(),
        )
      );
    },
    ({ slug, organizationId }) => [slug, organizationId],
  );
}
