import { once } from "node:events";
import { fail } from "@/lib/base/failure";
import { backlog } from "@/lib/base/outbox/outbox";
import { routeStatuses } from "@/lib/base/outbox/route-status";
import { sameSecret } from "@/lib/base/secrets/tokens";
import { configJsonSchema } from "@/lib/operations/config-file/schema";
import { isReady } from "@/lib/operations/health";
import { runMaintenance } from "@/lib/operations/maintenance/maintenance";
import { bearerToken, type Ctx } from "./context";
import { failureResponse } from "./errors";
import { openApiDocument } from "./openapi";
import type { Route } from "./route";
import { route } from "./route";

/** Leaves a serverless function time to answer before its host cuts it off. */
const CRON_BUDGET_MS = 20_000;

/** A route guarded by a token does not exist until that token is set. */
function guarded(
  tokenName: "POSTERN_METRICS_TOKEN" | "CRON_SECRET",
  handle: (c: Ctx) => Promise<Response>,
): (c: Ctx) => Promise<Response> {
  return async (c) => {
    const token = c.env.rt.settings[tokenName];
    if (!token)
      return failureResponse(fail("entity_not_found", { message: `Set ${tokenName} to turn this route on.` }));
    if (sameSecret(bearerToken(c) ?? "", token)) return handle(c);
    return failureResponse(fail("unauthorized", { message: `Send ${tokenName} as a bearer token.` }));
  };
}

const serveMetrics = guarded("POSTERN_METRICS_TOKEN", async (c) => {
  const { db, metrics } = c.env.rt;
  // The other metrics matter most when the database is down.
  for (const { kind, depth, oldestSeconds } of await backlog(db).catch(() => [])) {
    metrics.queueDepth.set({ kind }, depth);
    metrics.queueAge.set({ kind }, oldestSeconds);
  }
  for (const { route, failure } of await routeStatuses(c.env.rt).catch(() => []))
    metrics.routeFailing.set({ route: route.role }, failure ? 1 : 0);
  return c.body(await metrics.registry.metrics(), 200, { "content-type": metrics.registry.contentType });
});

const runCron = guarded("CRON_SECRET", async (c) => {
  const deadline = AbortSignal.timeout(CRON_BUDGET_MS);
  // Deliveries that the deadline cuts off keep their place in the outbox.
  const drained = Promise.race([c.env.rt.outbox.drain(), once(deadline, "abort")]);
  await Promise.all([drained, runMaintenance(c.env.rt, { keepGoing: () => !deadline.aborted })]);
  return c.json({ success: true });
});

export const monitoringRoutes: Route[] = [
  route("get", "/healthz", (c) => c.json({ status: "ok" })),
  route("get", "/readyz", async (c) =>
    (await isReady(c.env.rt)) ? c.json({ status: "ok" }) : failureResponse(fail("service_unavailable")),
  ),
  route("get", "/openapi.json", (c) => c.json(openApiDocument(c.env.rt.settings.origin))),
  route("get", "/config.schema.json", (c) => c.json(configJsonSchema())),
  route("get", "/metrics", serveMetrics),
  route("get", "/cron", runCron),
  route("post", "/cron", runCron),
];
