import * as z from "zod";
import { deleteMembership, updateMembership } from "@/lib/accounts/memberships";
import { fail } from "@/lib/base/failure";
import * as wire from "@/lib/base/wire/schemas";
import { serializeMembership } from "@/lib/base/wire/serialize";
import { createMembership, getMembership, listMemberships } from "@/lib/directory/organizations/memberships";
import * as field from "../fields";
import { found, noContent, type Operation, operation, sent } from "./operation";

const PATH = "/user_management/organization_memberships";
const response = wire.OrganizationMembership;

const Roles = z.object({
  role_slug: field.optional(z.string()),
  role_slugs: field.optional(z.array(z.string()).max(20)),
});

function rolesFrom({ role_slug, role_slugs }: z.infer<typeof Roles>): string[] | undefined {
  const roles = new Set([...(role_slug ? [role_slug] : []), ...(role_slugs ?? [])]);
  return roles.size > 0 ? [...roles] : undefined;
}

const MembershipQuery = field.paging.extend({
  user_id: field.id.optional(),
  organization_id: field.id.optional(),
  statuses: field.commaList(z.enum(["active", "inactive", "pending"])),
});

function statusOperation(verb: string, status: "active" | "inactive", summary: string): Operation {
  return operation({ method: "put", path: `${PATH}/:id/${verb}`, summary, response }, async ({ rt, actor, id }) =>
    sent(await updateMembership(rt, actor, id, { status }), serializeMembership),
  );
}

export const membershipOperations: Operation[] = [
  operation(
    {
      method: "post",
      path: PATH,
      summary: "Add a member, or reactivate one",
      body: Roles.extend({ user_id: field.id, organization_id: field.id }),
      response,
      status: 201,
    },
    async ({ rt, actor, body }) =>
      sent(await createMembership(rt, actor, body.user_id, body.organization_id, rolesFrom(body)), serializeMembership),
  ),
  operation(
    {
      method: "get",
      path: PATH,
      summary: "List memberships (active ones, unless statuses is given)",
      query: MembershipQuery,
      response: field.listOf(response),
    },
    async ({ rt, query }) => {
      const { user_id: userId, organization_id: organizationId, statuses = ["active"] } = query;
      if (!userId && !organizationId) return fail("missing_user_id_or_organization_id");
      return field.serializePage(
        await listMemberships(rt.db, { userId, organizationId, statuses }, query),
        serializeMembership,
      );
    },
  ),
  operation({ method: "get", path: `${PATH}/:id`, summary: "Get a membership", response }, async ({ rt, id }) =>
    found(await getMembership(rt.db, id), "Organization membership", id, serializeMembership),
  ),
  operation(
    { method: "put", path: `${PATH}/:id`, summary: "Change a member's roles", body: Roles, response },
    async ({ rt, actor, id, body }) =>
      sent(await updateMembership(rt, actor, id, { roles: rolesFrom(body) }), serializeMembership),
  ),
  statusOperation("deactivate", "inactive", "Deactivate a membership and end its tokens"),
  statusOperation("reactivate", "active", "Reactivate a membership"),
  operation(
    { method: "delete", path: `${PATH}/:id`, summary: "Delete a membership", status: 204 },
    async ({ rt, actor, id }) => sent(await deleteMembership(rt, actor, id), noContent),
  ),
];
