import type { Context } from "hono";
import type { Failure } from "@/lib/base/failure";
import type { RequestHead } from "@/lib/base/http/language";
import type { PlainOptions, PlainPage } from "@/lib/base/http/plain-page";
import { plainPageReply } from "@/lib/base/http/plain-page";
import { type Reply, toResponse } from "@/lib/base/http/reply";
import { acceptsHtml, readVisitor, type Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";

/** What the server or the Next.js route handler passes in beside the request. */
export interface Bindings {
  rt: Runtime;
  requestId: string;
  /** The socket's address, which only the server can see. */
  peer: string | null;
  /** The server reads and writes bodies as text, which is faster than through web streams. */
  socket?: {
    body(): Promise<string | Failure>;
    /** The body to send with a Response that has none. */
    answer: string;
  };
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

/** `toResponse` for a busy route's last step. The reply can set at most one cookie. */
export function answerWith({ env: { socket } }: Ctx, reply: Reply): Response {
  if (!socket) return toResponse(reply);
  socket.answer = reply.body;
  return toResponse({ ...reply, body: "" });
}

export function plainPage(c: Ctx, page: PlainPage, options?: PlainOptions): Response {
  return toResponse(plainPageReply(c.env.rt.settings, headOf(c), page, options));
}
