import * as z from "zod";
import type { Db } from "@/lib/base/db/database";
import type { Role } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { isFailure, notFound } from "@/lib/base/failure";
import * as wire from "@/lib/base/wire/schemas";
import { serializePermission, serializeRole } from "@/lib/base/wire/serialize";
import { getOrganization } from "@/lib/directory/organizations/organizations";
import { getPermission, listPermissions } from "@/lib/directory/roles/permissions";
import { listRoles } from "@/lib/directory/roles/roles";
import * as field from "../fields";
import type { Operation } from "./operation";
import { found, operation, sent } from "./operation";

const RoleList = z.object({ object: z.literal("list"), data: z.array(wire.Role) });

/** An empty id asks for the roles that every organization has. */
async function rolesIn(db: Db, organizationId: string): Promise<Role[] | Failure> {
  if (organizationId && !(await getOrganization(db, organizationId))) return notFound("Organization", organizationId);
  return listRoles(db, organizationId);
}

function roleList(path: string, summary: string): Operation {
  return operation({ method: "get", path, summary, response: RoleList }, async ({ rt, id }) =>
    sent(await rolesIn(rt.db, id), (all) => ({ object: "list" as const, data: all.map(serializeRole) })),
  );
}

function oneRole(path: string, summary: string): Operation {
  return operation({ method: "get", path, summary, response: wire.Role }, async ({ rt, c, id }) => {
    const [all, slug] = [await rolesIn(rt.db, id), c.req.param("slug") ?? ""];
    return isFailure(all) ? all : found(all.find((role) => role.slug === slug) ?? null, "Role", slug, serializeRole);
  });
}

export const roleOperations: Operation[] = [
  roleList("/authorization/roles", "List the roles that every organization has"),
  oneRole("/authorization/roles/:slug", "Get one of those"),
  roleList("/authorization/organizations/:id/roles", "List an organization's roles"),
  roleList("/organizations/:id/roles", "The same, for older SDKs"),
  oneRole("/authorization/organizations/:id/roles/:slug", "Get one of an organization's roles"),
  operation(
    {
      method: "get",
      path: "/authorization/permissions",
      summary: "List permissions",
      query: field.paging,
      response: field.listOf(wire.Permission),
    },
    async ({ rt, query }) => field.serializePage(await listPermissions(rt.db, query), serializePermission),
  ),
  operation(
    { method: "get", path: "/authorization/permissions/:slug", summary: "Get a permission", response: wire.Permission },
    async ({ rt, c }) => {
      const slug = c.req.param("slug") ?? "";
      return found(await getPermission(rt.db, slug), "Permission", slug, serializePermission);
    },
  ),
];
