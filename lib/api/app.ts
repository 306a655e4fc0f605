import { Hono } from "hono";
import { isOutage } from "@/lib/db/errors";
import { fail, invalidField } from "@/lib/failure";
import { isReadableUrl } from "@/lib/http/paths";
import { plainPage } from "@/lib/http/plain-page";
import { securityHeaders } from "@/lib/http/security-headers";
import { browserRoutes } from "./browser";
import { type Env, wantsPage } from "./context";
import { failureResponse } from "./errors";
import { operationRoutes } from "./operations";
import { routeGroups } from "./routes";

/** Every route that is not a page. The launcher and the Next.js catch-all route both call `api.fetch`. */
export const api = new Hono<Env>({ strict: false });

api.use(async (c, next) => {
  if (!isReadableUrl(c.req.url))
    c.res = failureResponse(c, invalidField("url", "The URL holds a NUL or broken percent-encoding."));
  else await next();
  const { headers } = c.res;
  headers.set("x-request-id", c.env.requestId);
  for (const [name, value] of Object.entries(securityHeaders(c.env.rt.settings))) {
    if (!headers.has(name)) headers.set(name, value);
  }
});

api.route("/", browserRoutes);
api.route("/", operationRoutes);
for (const route of Object.values(routeGroups).flat()) api.on(route.method, route.path, route.serve);

api.notFound((c) => {
  if (wantsPage(c)) return plainPage("not_found", c.env.rt.settings.origin);
  const message = `Postern does not support ${c.req.method} ${c.req.path.slice(0, 200)}. See /docs/api for what it does.`;
  return failureResponse(c, fail("not_supported", { message }), 404);
});

api.onError((err, c) => {
  const { rt, requestId } = c.env;
  // The caller hung up or timed out mid-body; nobody is listening, and nothing is wrong here.
  if (err.message === "aborted") return failureResponse(c, fail("invalid_json", { message: "The body was cut off." }));
  const outage = isOutage(err);
  rt.log.error({ err, requestId }, outage ? "The database is unavailable" : "A request failed");
  if (wantsPage(c)) return plainPage(outage ? "unavailable" : "server_error", rt.settings.origin);
  return failureResponse(c, outage ? fail("service_unavailable", { retryAfterSeconds: 2 }) : fail("server_error"));
});
