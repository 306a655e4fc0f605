import type { Failure } from "@/lib/base/failure";
import type { RequestHead } from "@/lib/base/http/language";
import type { Reply } from "@/lib/base/http/reply";
import { toResponse } from "@/lib/base/http/reply";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Ctx } from "./context";
import { headOf, visitorOf } from "./context";
import { readBody } from "./input";

export type HttpMethod = "get" | "post" | "put" | "patch" | "delete";

/** A request as plain data. */
export interface PlainRequest extends RequestHead {
  /** The last segment, on a path that ends in `:id`. */
  id: string;
  visitor: Visitor;
  body(): Promise<string | Failure>;
}

export type PlainHandler = (rt: Runtime, request: PlainRequest) => Promise<Reply>;

/** One entry of the table in routes.ts. */
export interface Route {
  method: HttpMethod;
  path: string;
  serve(c: Ctx): Response | Promise<Response>;
  /** The same as `serve`, for the server to call straight from the socket. Its only parameter can be a closing `:id`. */
  plain?: PlainHandler;
}

export function route(method: HttpMethod, path: string, serve: Route["serve"]): Route {
  return { method, path, serve };
}

export function plainRequest(c: Ctx): PlainRequest {
  return {
    id: c.req.param("id") ?? "",
    visitor: visitorOf(c),
    ...headOf(c),
    body: () => readBody(c),
  };
}

/** For the busiest routes, where a web Request and Response would cost more than their SQL. */
export function plainRoute(method: HttpMethod, path: string, plain: PlainHandler): Route {
  return { ...route(method, path, async (c) => toResponse(await plain(c.env.rt, plainRequest(c)))), plain };
}
