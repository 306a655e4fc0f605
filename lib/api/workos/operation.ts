import type * as z from "zod";
import type { Actor } from "@/lib/audit/actor";
import { clientIp } from "@/lib/base/addresses/ip";
import { type Failure, fail, isFailure, notFound } from "@/lib/base/failure";
import { jsonReply, type Reply } from "@/lib/base/http/reply";
import { apiKeyRule } from "@/lib/base/limits/rules";
import type { SecondStep } from "@/lib/base/runtime/atomically";
import { throttle } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { identifyApiKey } from "@/lib/directory/instance/api-keys";
import { answerWith, bearerToken, type Ctx } from "../context";
import { failureReply } from "../errors";
import { type Fields, parseBody, queryFields, readBody, validate } from "../input";
import type { HttpMethod, Route } from "../route";
import { refuseUnknownFilter } from "./filters";
import type { FirstStep } from "./idempotency";
import { idempotently } from "./idempotency";

interface Description<Query, Body, Result> {
  method: HttpMethod;
  /** Its parameters are `:id`, `:slug` and `:permission`. */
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
  /** For the audit log. */
  actor: Actor;
  id: string;
  query: Query;
  body: Body;
}

/** One API operation. The same description checks its input and writes its part of the OpenAPI document. */
export interface Operation extends Route, Description<unknown, unknown, unknown> {}

export function overloaded(rt: Runtime, keyId: string): Promise<Failure | null> {
  return throttle(rt, apiKeyRule(rt.settings, keyId));
}

/** The id of the caller's API key. */
async function checkCaller(c: Ctx): Promise<string | Failure> {
  const keyId = await identifyApiKey(c.env.rt, bearerToken(c));
  return keyId ? ((await overloaded(c.env.rt, keyId)) ?? keyId) : fail("unauthorized");
}

type Outcome<Result> = NoInfer<Result> | Response | null;

export function operation<Query, Body, Result>(
  description: Description<Query, Body, Result>,
  handle: (call: Call<Query, Body>) => Promise<Outcome<Result> | Failure>,
): Operation {
  return twoStepOperation(description, async (call) => (rt) => handle({ ...call, rt }));
}

/**
 * For a POST that counts limits or asks DNS, which it does in `prepare`. Under an Idempotency-Key, the step that `prepare`
 * returns runs in one transaction with the storing of its response.
 */
export function twoStepOperation<Query, Body, Result>(
  description: Description<Query, Body, Result>,
  prepare: (call: Call<Query, Body>) => Promise<SecondStep<Outcome<Result>> | Failure>,
): Operation {
  function check<T>(schema: z.ZodType<T> | undefined, fields: Fields): { value: T } | Failure {
    const checked = schema ? validate(schema, fields) : { value: undefined as T };
    return isFailure(checked) && description.oauth ? fail("invalid_request", { message: checked.message }) : checked;
  }

  async function replyFor(result: Outcome<Result> | Failure): Promise<Reply> {
    if (isFailure(result)) return failureReply(result);
    if (result instanceof Response)
      return { status: result.status, headers: Object.fromEntries(result.headers), body: await result.text() };
    if (result === null) return { status: 204, headers: {}, body: "" };
    return jsonReply(description.status === 201 ? 201 : 200, result as object);
  }

  async function firstStep(c: Ctx, actor: Actor, fields: Fields): ReturnType<FirstStep> {
    const inUrl = queryFields(c);
    const query = check(description.query, inUrl);
    if (isFailure(query)) return failureReply(query);
    // Only lists have both a query and a JSON answer.
    const dropped =
      description.query && description.response && refuseUnknownFilter(description.query, inUrl, c.req.param("id"));
    if (dropped) return failureReply(dropped);
    const body = check(description.body, description.oauth ? { ...inUrl, ...fields } : fields);
    if (isFailure(body)) return failureReply(body);

    const id = c.req.param("id") ?? "";
    const second = await prepare({ rt: c.env.rt, c, actor, id, query: query.value, body: body.value });
    return isFailure(second) ? failureReply(second) : async (rt) => replyFor(await second(rt));
  }

  async function handle(c: Ctx): Promise<Reply> {
    const keyId = description.auth === "own" ? null : await checkCaller(c);
    if (isFailure(keyId)) return failureReply(keyId);
    const { settings } = c.env.rt;
    const ip = clientIp(c.env.peer, c.req.header("x-forwarded-for") ?? null, settings.trustedProxies);
    const actor: Actor = { role: keyId ? "api_key" : "nobody", id: keyId ?? "", ip };
    const text = description.method === "get" ? "" : await readBody(c);
    if (isFailure(text)) return failureReply(text);
    const parsed = parseBody(c.req.header("content-type"), text);
    if (isFailure(parsed)) return failureReply(parsed);
    return idempotently(c, text, description.auth !== "own", () => firstStep(c, actor, parsed.fields));
  }

  return { ...description, serve: async (c) => answerWith(c, await handle(c)) };
}

/** Serializes a result, passing a failure through. */
export function sent<Row, Item>(result: Row | Failure, serialize: (row: Row) => Item): Item | Failure {
  return isFailure(result) ? result : serialize(result);
}

/** `sent` for the result of a second step. */
export function thenSent<Row, Item>(
  second: SecondStep<Row> | Failure,
  serialize: (row: Row, rt: Runtime) => Item | Promise<Item>,
): SecondStep<Item> | Failure {
  if (isFailure(second)) return second;
  return async (rt) => {
    const result = await second(rt);
    return isFailure(result) ? result : serialize(result, rt);
  };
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
