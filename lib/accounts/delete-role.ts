import type { SQL } from "drizzle-orm";
import { and, eq, isNull, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { refuseIfInFile } from "@/lib/audit/config-entries";
import type { Db } from "@/lib/base/db/database";
import { NOW } from "@/lib/base/db/database";
import type { Role } from "@/lib/base/db/schema";
import { invitations, memberships, roles } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { DEFAULT_ROLE } from "@/lib/directory/roles/roles";
import { sessionsAdmittedByRole } from "@/lib/sessions/affected";
import { cleanUp } from "./cleanup";

/** Matches rows by their `organization_id`: those for which nothing else defines the role's slug. */
function definedOnlyBy({ id, slug, organizationId }: Role, table: "memberships" | "invitations"): SQL {
  const own = sql.raw(`${table}.organization_id`);
  return sql`${own} = coalesce(${organizationId}, ${own}) and ${slug} <> ${DEFAULT_ROLE} and not exists (
    select from roles r where r.slug = ${slug} and r.id <> ${id} and coalesce(r.organization_id, ${own}) = ${own})`;
}

function heldBy(role: Role): SQL {
  return sql`memberships.roles ? ${role.slug} and ${definedOnlyBy(role, "memberships")}`;
}

/** Who would lose the role if it were deleted: how many members, and of which organizations. */
export async function holdersOf(db: Db, role: Role): Promise<{ count: number; organizationIds: string[] }> {
  const found = await db
    .select({ id: memberships.organizationId, members: sql<number>`count(*)::int` })
    .from(memberships)
    .where(heldBy(role))
    .groupBy(memberships.organizationId);
  return { count: found.reduce((sum, { members }) => sum + members, 0), organizationIds: found.map(({ id }) => id) };
}

/** Takes it from members and invitations too, because apps grant rights by its slug. Whoever has no other gets the default. */
export function deleteRole(rt: Runtime, actor: Actor, id: string): Promise<Role | Failure> {
  return change(
    rt,
    actor,
    "role.deleted",
    async (tx) => {
      const [role] = await tx.delete(roles).where(eq(roles.id, id)).returning();
      if (!role) return notFound("Role", id);
      const refused = !role.organizationId && (await refuseIfInFile(tx, actor, "role", role.slug));
      if (refused) return refused;
      const left = sql`coalesce(nullif(roles - ${role.slug}::text, '[]'), ${JSON.stringify([DEFAULT_ROLE])}::text::jsonb)`;
      const changed = await tx
        .update(memberships)
        .set({ roles: left, updatedAt: NOW })
        .where(heldBy(role))
        .returning({ id: memberships.id });
      await cleanUp(rt, tx, id, [
        ["review_sessions", await sessionsAdmittedByRole(tx, role.slug)],
        ["announce_changed_memberships", changed.map((membership) => membership.id)],
      ]);
      await tx
        .update(invitations)
        .set({ roleSlug: DEFAULT_ROLE })
        .where(
          and(eq(invitations.roleSlug, role.slug), isNull(invitations.acceptedAt), definedOnlyBy(role, "invitations")),
        );
      return role;
    },
    ({ slug, organizationId }) => [slug, organizationId],
  );
}
