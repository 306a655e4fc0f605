import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { type Received, startReceiver } from "./receiver";

interface Document {
  paths: Record<
    string,
    Record<string, { responses: Record<number, { content?: Record<string, { schema: object }> }> }>
  >;
  components: { schemas: { Error: object } };
}

/** A proxy in front of Postern that checks every response against the served OpenAPI document. */
export async function startValidatingProxy(address: string) {
  const document: Document = await (await fetch(`${address}/openapi.json`)).json();
  const ajv = addFormats(new Ajv({ strict: false }));
  const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { responses }]) => ({
      name: `${method.toUpperCase()} ${path}`,
      pattern: new RegExp(`^${method} ${path.replace(/\{\w+\}/g, "[^/]+")}(\\?|$)`, "i"),
      responses,
    })),
  );
  const unexercised = new Set(operations.map(({ name }) => name));
  const violations: string[] = [];

  function check(request: Received, status: number, text: string): unknown {
    const operation = operations.find(({ pattern }) => pattern.test(`${request.method} ${request.url}`));
    if (status < 400) unexercised.delete(operation?.name ?? "");
    const described = operation?.responses[status];
    if (status < 400 && !described) return violations.push(`${request.method} ${request.url}: undocumented ${status}`);
    const schema = described ? described.content?.["application/json"]?.schema : document.components.schemas.Error;
    if (schema && !ajv.validate(schema, JSON.parse(text)))
      violations.push(`${request.method} ${request.url}: ${ajv.errorsText()}`);
  }

  const { port } = await startReceiver(async (response, request) => {
    const { host, connection, ...headers } = request.headers;
    const answer = await fetch(address + request.url, {
      method: request.method,
      headers: headers as Record<string, string>,
      body: request.body || undefined,
      redirect: "manual",
    });
    const text = await answer.text();
    check(request, answer.status, text);
    response.writeHead(answer.status, Object.fromEntries(answer.headers)).end(text);
  });
  return { port, violations, unexercised };
}
