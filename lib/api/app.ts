import { Hono } from "hono";
import { fail, invalidField } from "@/lib/base/failure";
import { isReadableUrl, mendLinkPath } from "@/lib/base/http/paths";
import { toResponse } from "@/lib/base/http/reply";
import { securityHeaders } from "@/lib/base/http/security-headers";
import type { Ctx } from "./context";
import { type Env, headOf, plainPage, wantsPage } from "./context";
import { answerCors, CORS_PATHS } from "./cors";
import { failureResponse, faultReply } from "./errors";
import { START_PATH } from "./gate/check";
import { ROUTES } from "./routes";

/** Serves the table of routes. The server and Next.js's route handlers both call `api.fetch`. */
export const api = new Hono<Env>({ strict: false });

/** The answer to a URL that no route should see, if it is one. */
function refuseUrl(c: Ctx): Response | null {
  const mended = c.req.method === "GET" && mendLinkPath(new URL(c.req.url).pathname);
  if (mended) return c.redirect(c.env.rt.settings.origin + mended, 303);
  // That query is a guarded app's own URL, and is never decoded.
  if (c.req.path === START_PATH || isReadableUrl(c.req.url)) return null;
  const failure = invalidField("url", "The URL holds a NUL or broken percent-encoding.");
  return wantsPage(c) ? plainPage(c, "bad_request", { detail: failure.message }) : failureResponse(failure);
}

api.use(async (c, next) => {
  const refusal = refuseUrl(c);
  if (refusal) c.res = refusal;
  else await next();
  const { headers } = c.res;
  headers.set("x-request-id", c.env.requestId);
  for (const [name, value] of Object.entries(securityHeaders(c.env.rt.settings))) {
    if (!headers.has(name)) headers.set(name, value);
  }
});

for (const path of CORS_PATHS) api.use(path, (c, next) => (c.req.header("origin") ? answerCors(c, next) : next()));
for (const { method, path, serve } of ROUTES) api.on(method, path, serve);

api.notFound((c) => {
  if (wantsPage(c)) return plainPage(c, "not_found");
  const message = `Postern does not support ${c.req.method} ${c.req.path.slice(0, 200)}. See /docs/api for what it does.`;
  return failureResponse(fail("not_supported", { message }), 404);
});

api.onError((error, c) =>
  toResponse(faultReply(c.env.rt, error, { requestId: c.env.requestId, asPage: wantsPage(c) && headOf(c) })),
);
