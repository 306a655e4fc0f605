import * as z from "zod";
import { deleteConnection } from "@/lib/accounts/connections";
import * as wire from "@/lib/base/wire/schemas";
import { serializeConnection } from "@/lib/base/wire/serialize";
import { getConnection, listConnections } from "@/lib/directory/organizations/connections";
import * as field from "../fields";
import { found, noContent, type Operation, operation, sent } from "./operation";

const ConnectionQuery = field.paging.extend({
  organization_id: field.id.optional(),
  connection_type: z.string().optional().describe("MagicLink, unless the connection has a provider."),
  domain: z.string().optional(),
  search: field.name.optional(),
});

export const connectionOperations: Operation[] = [
  operation(
    {
      method: "get",
      path: "/connections",
      summary: "List organizations' connections",
      query: ConnectionQuery,
      response: field.listOf(wire.Connection),
    },
    async ({ rt, query }) => {
      const { organization_id: organizationId, connection_type: type, domain, search } = query;
      const page = await listConnections(rt.db, { organizationId, domain, search, type }, query);
      return field.serializePage(page, serializeConnection);
    },
  ),
  operation(
    { method: "get", path: "/connections/:id", summary: "Get a connection", response: wire.Connection },
    async ({ rt, id }) => found(await getConnection(rt.db, id), "Connection", id, serializeConnection),
  ),
  operation(
    { method: "delete", path: "/connections/:id", summary: "Delete a connection", status: 204 },
    async ({ rt, actor, id }) => sent(await deleteConnection(rt, actor, id), noContent),
  ),
];
