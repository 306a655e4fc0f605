import type { Context } from "hono";
import type { Failure } from "@/lib/base/failure";
import type { RequestHead } from "@/lib/base/http/language";
import type { PlainOptions, PlainPage } from "@/lib/base/http/plain-page";
import { plainPageReply } from "@/lib/base/http/plain-page";
import { toResponse } from "@/lib/base/http/reply";
import { acceptsHtml, readVisitor, type Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";

/** What the server or the Next.js route handler passes in beside the request. */
export interface Bindings {
  rt: Runtime;
  requestId: string;
  /** The socket's address, which only the server can see. */
  peer: string | null;
  /** Straight from the socket, which is faster than through a web stream. */
  body?(): Promise<string | Failure>;
}

export interface Env {
  Bindings: Bindings;
}

export type Ctx = Context<Env>;

export function visitorOf(c: Ctx): Visitor {
  // The raw method: Hono routes HEAD as GET.
  return readVisitor(c.env.rt.settings, c.req.raw.method, (name) => c.req.header(name), c.env.peer);
}

export function bearerToken(c: Ctx): string | undefined {
  return /^Bearer +(\S+)$/i.exec(c.req.header("authorization") ?? "")?.[1];
}

export function wantsPage(c: Ctx): boolean {
  return acceptsHtml(c.req.header("accept"));
}

export function headOf(c: Ctx): RequestHead {
  return { header: (name) => c.req.header(name), query: new URL(c.req.url).searchParams };
}

export function plainPage(c: Ctx, page: PlainPage, options?: PlainOptions): Response {
  return toResponse(plainPageReply(c.env.rt.settings, headOf(c), page, options));
}
