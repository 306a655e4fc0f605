import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Card, Padded, PageHeader } from "@/components/console/layout";
import { SiteFrame } from "@/components/console/site-frame";
import { Badge } from "@/components/ui/badge";
import { ButtonLink } from "@/components/ui/button-link";
import type { Toned } from "@/components/ui/tones";
import { type JsonSchema, jsonSchemaOf, openApiPath } from "@/lib/api/openapi";
import { WORKOS_API } from "@/lib/api/workos";
import type { Operation } from "@/lib/api/workos/operation";

export const metadata: Metadata = { title: "API reference" };

const METHOD_TONES: Record<Operation["method"], Toned["tone"]> = {
  get: "info",
  post: "good",
  put: "warn",
  patch: "warn",
  delete: "bad",
};

function typeOf(schema: JsonSchema): string {
  if (schema.anyOf) return [...new Set(schema.anyOf.map(typeOf))].join(" or ");
  if (schema.const !== undefined) return JSON.stringify(schema.const);
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(", ");
  if (schema.type === "array") return `list of ${typeOf((schema.items ?? {}) as JsonSchema)}`;
  return schema.format ?? [schema.type ?? "any"].flat().join(" or ");
}

function Fields({ schema }: { schema: JsonSchema }): ReactNode {
  const fields = Object.entries(((schema.items ?? schema) as JsonSchema).properties ?? {}) as [string, JsonSchema][];
  const required = ((schema.items ?? schema) as JsonSchema).required ?? [];
  if (fields.length === 0) return null;
  return (
    <ul className="mt-1 grid gap-1.5 border-l pl-3">
      {fields.map(([name, field]) => (
        <li key={name} className="wrap-anywhere text-[13px]">
          <code className="font-semibold">{name}</code>{" "}
          <span className="text-soft">
            {typeOf(field)}
            {required.includes(name) ? "" : ", optional"}
          </span>
          {field.description && <p>{field.description}</p>}
          <Fields schema={field} />
        </li>
      ))}
    </ul>
  );
}

function OperationCard({ route }: { route: Operation }): ReactNode {
  const parts = {
    Query: route.query && jsonSchemaOf(route.query, "input"),
    Body: route.body && jsonSchemaOf(route.body, "input"),
    [`Response: ${route.status ?? 200}`]: route.response ? jsonSchemaOf(route.response, "output") : {},
  };
  return (
    <details>
      <summary className="grid grid-cols-[4.5rem_minmax(0,1fr)] items-start px-4 py-3 -outline-offset-2 hover:bg-well sm:px-5">
        <span>
          <Badge tone={METHOD_TONES[route.method]}>{route.method.toUpperCase()}</Badge>
        </span>
        <span className="wrap-anywhere">
          <code className="block text-[13px] font-semibold">{openApiPath(route)}</code>
          <span className="text-soft">{route.summary}</span>
        </span>
      </summary>
      <Padded>
        {route.auth === "own" && <p className="text-soft">Needs no Authorization header with the API key.</p>}
        {Object.entries(parts).map(
          ([heading, schema]) =>
            schema && (
              <div key={heading}>
                <h3 className="font-semibold">{heading}</h3>
                <Fields schema={schema} />
              </div>
            ),
        )}
      </Padded>
    </details>
  );
}

export default function ApiReferencePage(): ReactNode {
  const download = (
    <ButtonLink href="/openapi.json" small>
      OpenAPI document
    </ButtonLink>
  );
  return (
    <SiteFrame name="Postern" actions={download}>
      <PageHeader
        title="API reference"
        lead="Send the API key as a bearer token, and JSON bodies. Every POST takes an Idempotency-Key. Errors have a code and a message; on the token routes, an error and an error_description."
      />
      {Object.entries(WORKOS_API).map(([title, routes]) => (
        <Card key={title} title={title}>
          {routes.map((route) => (
            <OperationCard key={route.method + route.path} route={route} />
          ))}
        </Card>
      ))}
    </SiteFrame>
  );
}
