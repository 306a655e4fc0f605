import type { IncomingMessage, ServerResponse } from "node:http";
import { loggablePath } from "@/lib/base/runtime/log";
import type { Runtime } from "@/lib/base/runtime/runtime";

// A fixed list, so that made-up paths cannot make up metric labels.
const ROUTE_LABEL =
  /^\/(oauth\/(authorize|token|userinfo)|oauth|\.postern|auth\/(session|gate|callback|passwordless|code|logout)|passwordless(\/sessions)?|user_management(\/authenticate)?|sso|authorization|organizations|organization_domains|connections|events|webhook_endpoints|mail\/feedback|login|org|dashboard|admin)(?=\/|$)/;

/** Asked for all day by proxies, probes and open tabs. */
const ROUTINE = /^\/(auth\/session|auth\/gate|auth\/waiting|auth\/resume|healthz|readyz|metrics|_next|icon)/;

/** Writes the request's log line and metrics once it has been answered. */
export function observe(rt: Runtime, request: IncomingMessage, response: ServerResponse, requestId: string): void {
  const started = performance.now();
  const url = request.url ?? "/";
  response.once("finish", () => {
    const elapsed = performance.now() - started;
    const status = response.statusCode;
    const path = loggablePath(url);
    rt.metrics.requests.observe({ route: ROUTE_LABEL.exec(path)?.[0] ?? "other", status }, elapsed / 1000);
    // At a terminal, request lines would bury the sign-in links.
    const quiet = ROUTINE.test(path) || url.includes("_rsc=") || (rt.mailer.inbox !== null && process.stdout.isTTY);
    const level = status >= 500 ? "error" : quiet ? "debug" : "info";
    rt.log[level]({ requestId, method: request.method, path, status, ms: Math.round(elapsed) }, "request");
  });
}
