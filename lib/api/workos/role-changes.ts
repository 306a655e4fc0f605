import * as z from "zod";
import { deleteRole } from "@/lib/accounts/delete-role";
import { fail, notFound } from "@/lib/base/failure";
import * as wire from "@/lib/base/wire/schemas";
import { serializePermission, serializeRole } from "@/lib/base/wire/serialize";
import { getOrganization } from "@/lib/directory/organizations/organizations";
import { createPermission, deletePermission, getPermission, updatePermission } from "@/lib/directory/roles/permissions";
import {
  createRole,
  DEFAULT_ROLE,
  findRole,
  type RoleChanges,
  type RoleKey,
  updateRole,
} from "@/lib/directory/roles/roles";
import type { Ctx } from "../context";
import * as field from "../fields";
import type { HttpMethod } from "../route";
import { noContent, type Operation, operation, sent } from "./operation";

const slug = z.string().max(64);
const Changes = z.object({ name: field.optional(field.name), description: field.clearable(z.string().max(256)) });
const Named = Changes.extend({
  name: field.name,
  resource_type_slug: field.optional(z.literal("organization").describe("Postern has no other resources.")),
});

function keyOf(c: Ctx): RoleKey {
  return { organizationId: c.req.param("id") ?? null, slug: c.req.param("slug") ?? "" };
}

/** As WorkOS names an organization's role. */
function slugFrom(name: string): string {
  return `org-${name.toLowerCase().replace(/[^a-z0-9]+/g, "-")}`.slice(0, 64).replace(/-$/, "");
}

function roleChanges(base: string, whose: string, slugOfNew: z.ZodType<string | undefined>): Operation[] {
  function update<Body>(
    [method, path, summary]: [HttpMethod, string, string],
    body: z.ZodType<Body>,
    changesOf: (given: Body, held: string[]) => RoleChanges,
  ): Operation {
    return operation(
      { method, path: `${base}/:slug${path}`, summary: `${summary} ${whose}`, body, response: wire.Role },
      async ({ rt, actor, c, body: given }) =>
        sent(await updateRole(rt, actor, keyOf(c), (role) => changesOf(given, role.permissions)), serializeRole),
    );
  }
  return [
    operation(
      {
        method: "post",
        path: base,
        summary: `Create ${whose}`,
        body: Named.extend({ slug: slugOfNew }),
        response: wire.Role,
        status: 201,
      },
      async ({ rt, actor, id, body: { name, description = null, slug = slugFrom(name) } }) => {
        if (id && !(await getOrganization(rt.db, id))) return notFound("Organization", id);
        return sent(
          await createRole(rt, actor, { organizationId: id || null, slug, name, description, permissions: [] }),
          serializeRole,
        );
      },
    ),
    update(["patch", "", "Update"], Changes, ({ name, description }) => ({
      ...(name && { name }),
      ...(description !== undefined && { description }),
    })),
    update(
      ["put", "/permissions", "Set the permissions of"],
      z.object({ permissions: z.array(slug) }),
      (given) => given,
    ),
    update(["post", "/permissions", "Add a permission to"], z.object({ slug }), (given, held) => ({
      permissions: [...held, given.slug],
    })),
    operation(
      { method: "delete", path: `${base}/:slug`, summary: `Delete ${whose}`, status: 204 },
      async ({ rt, actor, c }) => {
        const [key, role] = [keyOf(c), await findRole(rt.db, keyOf(c))];
        if (!key.organizationId && key.slug === DEFAULT_ROLE)
          return fail("invalid_role", { message: "Every new member gets this role, so it cannot be deleted." });
        return role ? sent(await deleteRole(rt, actor, role.id), noContent) : notFound("Role", key.slug);
      },
    ),
  ];
}

const OWN_ROLES = "/authorization/organizations/:id/roles";
const PERMISSIONS = "/authorization/permissions";

export const roleChangeOperations: Operation[] = [
  ...roleChanges("/authorization/roles", "a role that every organization has", slug),
  ...roleChanges(OWN_ROLES, "an organization's own role", field.optional(slug)),
  operation(
    {
      method: "delete",
      path: `${OWN_ROLES}/:slug/permissions/:permission`,
      summary: "Take a permission from an organization's own role",
      status: 204,
    },
    async ({ rt, actor, c }) => {
      const without = (held: string[]): string[] => held.filter((other) => other !== c.req.param("permission"));
      return sent(
        await updateRole(rt, actor, keyOf(c), ({ permissions }) => ({ permissions: without(permissions) })),
        noContent,
      );
    },
  ),
  operation(
    {
      method: "post",
      path: PERMISSIONS,
      summary: "Create a permission",
      body: Named.extend({ slug }),
      response: wire.Permission,
      status: 201,
    },
    async ({ rt, actor, body: { slug, name, description = null } }) =>
      sent(await createPermission(rt, actor, { slug, name, description }), serializePermission),
  ),
  operation(
    {
      method: "patch",
      path: `${PERMISSIONS}/:slug`,
      summary: "Update a permission",
      body: Changes,
      response: wire.Permission,
    },
    async ({ rt, actor, c, body }) => sent(await updatePermission(rt, actor, keyOf(c).slug, body), serializePermission),
  ),
  operation(
    { method: "delete", path: `${PERMISSIONS}/:slug`, summary: "Delete a permission", status: 204 },
    async ({ rt, actor, c }) => {
      const permission = await getPermission(rt.db, keyOf(c).slug);
      return permission
        ? sent(await deletePermission(rt, actor, permission.id), noContent)
        : notFound("Permission", keyOf(c).slug);
    },
  ),
];
