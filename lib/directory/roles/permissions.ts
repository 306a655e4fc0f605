import { and, asc, eq, isNull, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { idsInFile } from "@/lib/audit/config-entries";
import type { Db } from "@/lib/base/db/database";
import { anyOf, NOW, only } from "@/lib/base/db/database";
import type { Page, PageRequest } from "@/lib/base/db/paging";
import { pageById } from "@/lib/base/db/paging";
import type { Permission } from "@/lib/base/db/schema";
import { permissions, roles } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, invalidField, notFound } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { reservedFor } from "./roles";

export function listPermissions(db: Db, page: PageRequest): Promise<Page<Permission>> {
  return pageById(permissions.id, page, undefined, (where, order, limit) =>
    db.select().from(permissions).where(where).orderBy(order).limit(limit),
  );
}

export function allPermissions(db: Db): Promise<Permission[]> {
  return db.select().from(permissions).orderBy(asc(permissions.slug));
}

export async function getPermission(db: Db, slug: string): Promise<Permission | null> {
  return (await db.select().from(permissions).where(eq(permissions.slug, slug)))[0] ?? null;
}

export async function createPermission(
  rt: Runtime,
  actor: Actor,
  settings: Pick<Permission, "slug" | "name" | "description">,
): Promise<Permission | Failure> {
  if (!/^[a-z0-9_:.*-]{1,64}$/.test(settings.slug))
    return invalidField("slug", "Use up to 64 lowercase letters, digits and - _ : . *, as in posts:write.");
  return (
    reservedFor(actor, [settings.slug]) ??
    change(
      rt,
      actor,
      "permission.created",
      async (tx) =>
        only(
          await tx
            .insert(permissions)
            .values({ ...settings, id: newId("perm") })
            .returning(),
        ),
      ({ slug }) => [slug],
    )
  );
}

export function updatePermission(
  rt: Runtime,
  actor: Actor,
  slug: string,
  changes: { name?: string | undefined; description?: string | null | undefined },
): Promise<Permission | Failure> {
  async function update(tx: Db): Promise<Permission | Failure> {
    const [updated] = await tx
      .update(permissions)
      .set({ ...changes, updatedAt: NOW })
      .where(eq(permissions.slug, slug))
      .returning();
    return updated ?? notFound("Permission", slug);
  }
  return change(rt, actor, "permission.updated", update, () => [slug]);
}

/** The permissions of the roles that the configuration file defines. */
export async function permissionsInFile(db: Db): Promise<string[]> {
  const defined = and(isNull(roles.organizationId), eq(roles.slug, anyOf(await idsInFile(db, "role"))));
  return (await db.select().from(roles).where(defined)).flatMap((role) => role.permissions);
}

/** Takes it from every role too. */
export function deletePermission(rt: Runtime, actor: Actor, id: string): Promise<Permission | Failure> {
  return change(
    rt,
    actor,
    "permission.deleted",
    async (tx) => {
      const [removed] = await tx.delete(permissions).where(eq(permissions.id, id)).returning();
      if (!removed) return notFound("Permission", id);
      const reserved = reservedFor(actor, [removed.slug]);
      if (reserved) return reserved;
      if ((await permissionsInFile(tx)).includes(removed.slug))
        return fail("forbidden", {
          message: "The configuration file gives this permission to a role. Remove it there first.",
        });
      await tx
        .update(roles)
        .set({ permissions: sql`permissions - ${removed.slug}::text`, updatedAt: NOW })
        .where(sql`permissions ? ${removed.slug}`);
      return removed;
    },
    ({ slug }) => [slug],
  );
}
