import type { z } from "zod";
import { type Failure, fail, isFailure, notFound } from "@/lib/base/failure";
import { apiKeyRule } from "@/lib/base/limits/rules";
import { throttle } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { identifyApiKey } from "@/lib/directory/instance/api-keys";
import { bearerToken, type Ctx } from "../context";
import { failureResponse } from "../errors";
import { type Fields, parseBody, queryFields, readBody, validate } from "../input";
import type { Method, Route } from "../route";
import { refuseUnknownFilter } from "./filters";
import { idempotently } from "./idempotency";

interface Description<Query, Body, Result> {
  method: Method;
  /** Its parameters are `:id`, and after that at most `:slug`. */
  path: string;
  summary: string;
  /** `own` routes take credentials some other way, or none. The default is the API key as a bearer token. */
  auth?: "own";
  query?: z.ZodType<Query>;
  body?: z.ZodType<Body>;
  /** Also takes the body's fields as a form or in the query, as OAuth clients send them. */
  oauth?: true;
  /** Absent when the answer has no JSON: 204, or a redirect. */
  response?: z.ZodType<Result>;
  status?: 200 | 201 | 204 | 302;
}

interface Call<Query, Body> {
  rt: Runtime;
  c: Ctx;
  id: string;
  query: Query;
  body: Body;
}

/** One API operation. The same description checks its input and writes its part of the OpenAPI document. */
export interface Operation extends Route, Description<unknown, unknown, unknown> {}

export function overloaded(rt: Runtime, keyId: string): Promise<Failure | null> {
  return throttle(rt, apiKeyRule(rt.settings, keyId));
}

async function refuseCaller(c: Ctx): Promise<Failure | null> {
  const keyId = await identifyApiKey(c.env.rt, bearerToken(c));
  return keyId ? overloaded(c.env.rt, keyId) : fail("unauthorized");
}

export function operation<Query, Body, Result>(
  description: Description<Query, Body, Result>,
  handle: (call: Call<Query, Body>) => Promise<NoInfer<Result> | Failure | Response | null>,
): Operation {
  function check<T>(schema: z.ZodType<T> | undefined, fields: Fields): { value: T } | Failure {
    const checked = schema ? validate(schema, fields) : { value: undefined as T };
    return isFailure(checked) && description.oauth ? fail("invalid_request", { message: checked.message }) : checked;
  }

  async function respond(c: Ctx, fields: Fields): Promise<Response> {
    const inUrl = queryFields(c);
    const query = check(description.query, inUrl);
    if (isFailure(query)) return failureResponse(query);
    // Only lists have both a query and a JSON answer.
    const dropped =
      description.query && description.response && refuseUnknownFilter(description.query, inUrl, c.req.param("id"));
    if (dropped) return failureResponse(dropped);
    const body = check(description.body, description.oauth ? { ...inUrl, ...fields } : fields);
    if (isFailure(body)) return failureResponse(body);

    const result = await handle({ rt: c.env.rt, c, id: c.req.param("id") ?? "", query: query.value, body: body.value });
    if (isFailure(result)) return failureResponse(result);
    if (result instanceof Response) return result;
    return result === null ? c.body(null, 204) : c.json(result as object, description.status === 201 ? 201 : 200);
  }

  async function serve(c: Ctx): Promise<Response> {
    const refused = description.auth === "own" ? null : await refuseCaller(c);
    if (refused) return failureResponse(refused);
    const text = description.method === "get" ? "" : await readBody(c);
    if (isFailure(text)) return failureResponse(text);
    const parsed = parseBody(c.req.header("content-type"), text);
    if (isFailure(parsed)) return failureResponse(parsed);
    return idempotently(c, text, description.auth !== "own", () => respond(c, parsed.fields));
  }

  return { ...description, serve };
}

/** Serializes a result, passing a failure through. */
export function sent<Row, Item>(result: Row | Failure, serialize: (row: Row) => Item): Item | Failure {
  return isFailure(result) ? result : serialize(result);
}

/** Serializes what a lookup found, or says what it did not find. */
export function found<Row, Item>(
  row: Row | null,
  kind: string,
  id: string,
  serialize: (row: Row) => Item,
): Item | Failure {
  return row ? serialize(row) : notFound(kind, id);
}

export function noContent(): null {
  return null;
}
