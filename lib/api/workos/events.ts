import * as z from "zod";
import type { WebhookEndpoint } from "@/lib/base/db/schema";
import { listEvents } from "@/lib/base/events/list";
import { EVENT_NAMES } from "@/lib/base/events/names";
import type { Runtime } from "@/lib/base/runtime/runtime";
import * as wire from "@/lib/base/wire/schemas";
import { serializeEndpoint, serializeEvent } from "@/lib/base/wire/serialize";
import {
  createEndpoint,
  deleteEndpoint,
  listEndpoints,
  secretOf,
  updateEndpoint,
} from "@/lib/delivery/webhooks/endpoints";
import * as field from "../fields";
import { noContent, type Operation, operation, sent } from "./operation";

const instant = z
  .union([z.iso.datetime({ offset: true }), z.iso.date()], "must be an ISO 8601 time")
  .transform((text) => new Date(text))
  .refine((date) => date.getUTCFullYear() >= 1970 && date.getUTCFullYear() <= 9999, "must be between 1970 and 9999")
  .optional();

const EventQuery = z.object({
  events: field.commaList(z.string().max(100)),
  organization_id: field.id.optional(),
  range_start: instant,
  range_end: instant,
  limit: field.pageSize,
  after: field.id.optional(),
  before: field.unsupported("use order=desc with after."),
  order: z.enum(["asc", "desc"]).default("asc"),
});

const EventList = z.object({
  object: z.literal("list"),
  data: z.array(wire.Event),
  list_metadata: z.object({ after: z.string().nullable() }),
});

const eventNames = z
  .array(z.enum(EVENT_NAMES, { error: (issue) => `Postern never emits '${String(issue.input).slice(0, 60)}'` }))
  .min(1)
  .max(100);

const EndpointChanges = z.object({
  endpoint_url: field.optional(field.url),
  events: field.optional(eventNames),
  status: field.optional(z.enum(["enabled", "disabled"])),
});

function withSecret(rt: Runtime): (endpoint: WebhookEndpoint) => Promise<z.infer<typeof wire.WebhookEndpoint>> {
  return async (endpoint) => serializeEndpoint(endpoint, await secretOf(rt, endpoint));
}

const PATH = "/webhook_endpoints";
const response = wire.WebhookEndpoint;

export const eventOperations: Operation[] = [
  operation(
    { method: "get", path: "/events", summary: "List events, oldest first", query: EventQuery, response: EventList },
    async ({ rt, query }) => {
      const { events: names, organization_id: organizationId, range_start: from, range_end: to } = query;
      return sent(await listEvents(rt.db, { ...query, names, organizationId, from, to }), ({ data, more }) => ({
        object: "list" as const,
        data: data.map(serializeEvent),
        list_metadata: { after: more ? (data.at(-1)?.id ?? null) : null },
      }));
    },
  ),
  operation(
    {
      method: "post",
      path: PATH,
      summary: "Create a webhook endpoint",
      body: z.object({ endpoint_url: field.url, events: eventNames }),
      response,
      status: 201,
    },
    async ({ rt, actor, body }) =>
      sent(await createEndpoint(rt, actor, body.endpoint_url, body.events), withSecret(rt)),
  ),
  operation(
    {
      method: "get",
      path: PATH,
      summary: "List webhook endpoints",
      query: field.paging,
      response: field.listOf(response),
    },
    async ({ rt, query }) => {
      const list = field.serializePage(await listEndpoints(rt.db, query), withSecret(rt));
      return { ...list, data: await Promise.all(list.data) };
    },
  ),
  operation(
    { method: "patch", path: `${PATH}/:id`, summary: "Update a webhook endpoint", body: EndpointChanges, response },
    async ({ rt, actor, id, body }) => {
      const changes = {
        url: body.endpoint_url,
        events: body.events,
        enabled: body.status && body.status === "enabled",
      };
      return sent(await updateEndpoint(rt, actor, id, changes), withSecret(rt));
    },
  ),
  operation(
    { method: "delete", path: `${PATH}/:id`, summary: "Delete a webhook endpoint", status: 204 },
    async ({ rt, actor, id }) => sent(await deleteEndpoint(rt, actor, id), noContent),
  ),
];
