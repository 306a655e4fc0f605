import * as z from "zod";
import packageJson from "@/package.json" with { type: "json" };
import { WORKOS_API } from "./workos";
import type { Operation } from "./workos/operation";

export type JsonSchema = z.core.JSONSchema.JSONSchema;

const ErrorBody = z.union([
  z.object({
    code: z.string(),
    message: z.string(),
    error: z.literal("Unauthorized").optional(),
    errors: z.array(z.object({ code: z.string(), message: z.string(), field: z.string().optional() })).optional(),
  }),
  z.object({ error: z.string(), error_description: z.string() }),
]);

export function jsonSchemaOf(schema: z.ZodType, io: "input" | "output"): JsonSchema {
  const { $schema, ...json } = z.toJSONSchema(schema, {
    io,
    unrepresentable: "any",
    // The format says as much as the page-long pattern that zod puts beside it.
    override: ({ jsonSchema }) => {
      if (jsonSchema.format) delete jsonSchema.pattern;
    },
  });
  return json;
}

function parametersOf(route: Operation): object[] {
  const query = route.query && jsonSchemaOf(route.query, "input");
  return [
    ...[...route.path.matchAll(/:(\w+)/g)].map(([, name]) => ({
      name,
      in: "path",
      required: true,
      schema: { type: "string" },
    })),
    ...Object.entries(query?.properties ?? {}).map(([name, schema]) => ({
      name,
      in: "query",
      required: query?.required?.includes(name) ?? false,
      schema,
    })),
    ...(route.method === "post"
      ? [{ name: "Idempotency-Key", in: "header", schema: { type: "string", maxLength: 255 } }]
      : []),
  ];
}

function operationOf(route: Operation, tag: string): object {
  const json = (schema: object): object => ({ "application/json": { schema } });
  const body = route.body && jsonSchemaOf(route.body, "input");
  const form = route.oauth && { "application/x-www-form-urlencoded": { schema: body } };
  return {
    tags: [tag],
    summary: route.summary,
    security: route.auth === "own" ? [] : [{ apiKey: [] }],
    parameters: parametersOf(route),
    ...(body && { requestBody: { required: Boolean(body.required?.length), content: { ...json(body), ...form } } }),
    responses: {
      [route.status ?? 200]: {
        description: route.status === 302 ? "A redirect" : "Success",
        ...(route.response && { content: json(jsonSchemaOf(route.response, "output")) }),
      },
      default: { description: "An error", content: json({ $ref: "#/components/schemas/Error" }) },
    },
  };
}

export function openApiPath(route: Operation): string {
  return route.path.replace(/:(\w+)/g, "{$1}");
}

export function openApiDocument(origin: string): object {
  const paths: Record<string, object> = {};
  for (const [tag, routes] of Object.entries(WORKOS_API)) {
    for (const route of routes)
      paths[openApiPath(route)] = { ...paths[openApiPath(route)], [route.method]: operationOf(route, tag) };
  }
  return {
    openapi: "3.1.0",
    info: { title: "Postern", version: packageJson.version, license: { name: "MIT", identifier: "MIT" } },
    servers: [{ url: origin }],
    paths,
    components: {
      schemas: { Error: jsonSchemaOf(ErrorBody, "output") },
      securitySchemes: { apiKey: { type: "http", scheme: "bearer" } },
    },
  };
}
