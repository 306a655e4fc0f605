import * as z from "zod";
import { addDomain, deleteDomain, prepareVerification } from "@/lib/accounts/domains";
import { deleteOrganization, updateOrganization } from "@/lib/accounts/organizations";
import * as wire from "@/lib/base/wire/schemas";
import { serializeDomain, serializeOrganization } from "@/lib/base/wire/serialize";
import { getDomain } from "@/lib/directory/organizations/domains";
import {
  createOrganization,
  getOrganization,
  getOrganizationByExternalId,
  listOrganizations,
  type OrganizationChanges,
} from "@/lib/directory/organizations/organizations";
import * as field from "../fields";
import { found, noContent, type Operation, operation, sent, thenSent, twoStepOperation } from "./operation";

const domain = z.string().max(300);

const OrganizationFields = z.object({
  name: field.optional(field.name),
  domain_data: field.optional(
    z.array(z.object({ domain, state: field.optional(z.enum(["pending", "verified"])) })).max(100),
  ),
  domains: field.optional(z.array(domain).max(100).describe("The older form of domain_data. These count as verified.")),
  stripe_customer_id: field.unsupported("Postern has no billing. Keep it in metadata."),
  external_id: field.clearable(field.externalId),
  metadata: field.metadata,
  allow_profiles_outside_organization: field.optional(
    z.boolean().describe("Whether its connections admit any address."),
  ),
});

function changesFrom(body: z.infer<typeof OrganizationFields>): OrganizationChanges {
  const claims = [
    ...(body.domains ?? []).map((name) => ({ domain: name, verified: true })),
    ...(body.domain_data ?? []).map((data) => ({ domain: data.domain, verified: data.state === "verified" })),
  ];
  return {
    name: body.name,
    externalId: body.external_id,
    metadata: body.metadata,
    admitsAnyone: body.allow_profiles_outside_organization,
    domains: body.domains || body.domain_data ? claims : undefined,
  };
}

const organization = { response: wire.Organization };
const organizationDomain = { response: wire.OrganizationDomain };

export const organizationOperations: Operation[] = [
  operation(
    {
      ...organization,
      method: "post",
      path: "/organizations",
      summary: "Create an organization and its first connection",
      body: OrganizationFields.extend({ name: field.name }),
      status: 201,
    },
    async ({ rt, actor, body }) =>
      sent(await createOrganization(rt, actor, { ...changesFrom(body), name: body.name }), serializeOrganization),
  ),
  operation(
    {
      method: "get",
      path: "/organizations",
      summary: "List organizations",
      query: field.paging.extend({ domains: field.commaList(domain), search: field.name.optional() }),
      response: field.listOf(wire.Organization),
    },
    async ({ rt, query }) => field.serializePage(await listOrganizations(rt.db, query, query), serializeOrganization),
  ),
  operation(
    {
      ...organization,
      method: "get",
      path: "/organizations/external_id/:id",
      summary: "Get an organization by external id",
    },
    async ({ rt, id }) =>
      found(await getOrganizationByExternalId(rt.db, id), "Organization", id, serializeOrganization),
  ),
  operation(
    { ...organization, method: "get", path: "/organizations/:id", summary: "Get an organization" },
    async ({ rt, id }) => found(await getOrganization(rt.db, id), "Organization", id, serializeOrganization),
  ),
  operation(
    {
      ...organization,
      method: "put",
      path: "/organizations/:id",
      summary: "Update an organization",
      body: OrganizationFields,
    },
    async ({ rt, actor, id, body }) =>
      sent(await updateOrganization(rt, actor, id, changesFrom(body)), serializeOrganization),
  ),
  operation(
    { method: "delete", path: "/organizations/:id", summary: "Delete an organization", status: 204 },
    async ({ rt, actor, id }) => sent(await deleteOrganization(rt, actor, id), noContent),
  ),
  operation(
    {
      ...organizationDomain,
      method: "post",
      path: "/organization_domains",
      summary: "Add a pending domain",
      body: z.object({ domain, organization_id: field.id }),
      status: 201,
    },
    async ({ rt, actor, body }) =>
      sent(await addDomain(rt, actor, body.organization_id, { domain: body.domain, verified: false }), serializeDomain),
  ),
  operation(
    { ...organizationDomain, method: "get", path: "/organization_domains/:id", summary: "Get a domain" },
    async ({ rt, id }) => found(await getDomain(rt.db, id), "Organization domain", id, serializeDomain),
  ),
  twoStepOperation(
    {
      ...organizationDomain,
      method: "post",
      path: "/organization_domains/:id/verify",
      summary: "Look for the domain's TXT record",
      status: 201,
    },
    async ({ rt, actor, id }) => thenSent(await prepareVerification(rt, actor, id), serializeDomain),
  ),
  operation(
    { method: "delete", path: "/organization_domains/:id", summary: "Delete a domain", status: 204 },
    async ({ rt, actor, id }) => sent(await deleteDomain(rt, actor, id), noContent),
  ),
];
