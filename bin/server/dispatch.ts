import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { getRequestListener, type HttpBindings } from "@hono/node-server";
import { isLoopbackHost } from "@/lib/addresses/ip";
import { api } from "@/lib/api/app";
import { isOutage } from "@/lib/db/errors";
import { isPageRequest, isReadableUrl, LINK_PATH } from "@/lib/http/paths";
import { type PlainPage, plainPage } from "@/lib/http/plain-page";
import { LARGEST_BODY_BYTES, securityHeaders } from "@/lib/http/security-headers";
import { readVisitor } from "@/lib/http/visitor";
import { requestIdFrom } from "@/lib/ids";
import { followLink } from "@/lib/passwordless/link";
import { databaseAnswers } from "@/lib/runtime/health";
import type { Runtime } from "@/lib/runtime/runtime";
import type { Settings } from "@/lib/settings/settings";
import { observe } from "./observe";
import type { PageHandler } from "./pages";

/** Someone who opened 127.0.0.1 while POSTERN_URL says localhost would find every form refused. */
function isLoopbackAlias({ loopback, origin }: Settings, { method, headers }: IncomingMessage): boolean {
  const asked = `http://${headers.host}`;
  if (!loopback || method !== "GET" || headers["sec-fetch-mode"] !== "navigate" || !URL.canParse(asked)) return false;
  const [theirs, ours] = [new URL(asked), new URL(origin)];
  return theirs.hostname !== ours.hostname && theirs.port === ours.port && isLoopbackHost(theirs.hostname);
}

/**
 * Hands pages to Next.js and everything else straight to the API. Next.js hides the socket's address
 * and trusts a client's own X-Forwarded-For, and its routing costs about a millisecond a request.
 */
export function createDispatcher(rt: Runtime, pages: PageHandler): RequestListener {
  const ownHeaders = securityHeaders(rt.settings);

  const serveApi = getRequestListener(
    (request, bindings) => {
      const { incoming, outgoing } = bindings as HttpBindings;
      return api.fetch(request, {
        rt,
        peer: incoming.socket.remoteAddress ?? null,
        requestId: String(outgoing.getHeader("x-request-id")),
      });
    },
    // Next.js needs the real Request and Response.
    { overrideGlobalObjects: false },
  );

  function redirect(response: ServerResponse, location: string): void {
    response.writeHead(303, { ...ownHeaders, location }).end();
  }

  async function sendPlain(response: ServerResponse, page: PlainPage): Promise<void> {
    const plain = plainPage(page, rt.settings.origin);
    response.writeHead(plain.status, { ...ownHeaders, ...Object.fromEntries(plain.headers) }).end(await plain.text());
  }

  async function servePage(request: IncomingMessage, response: ServerResponse, path: string): Promise<void> {
    const { method = "GET", headers } = request;
    const peer = request.socket.remoteAddress ?? null;
    if (!isReadableUrl(request.url ?? "")) return sendPlain(response, "bad_request");
    if (Number(headers["content-length"]) > LARGEST_BODY_BYTES) return sendPlain(response, "too_large");
    if (headers["transfer-encoding"]) return sendPlain(response, "length_required");
    if (path.startsWith("/_next/static/")) return pages(request, response, { peer });
    if (isLoopbackAlias(rt.settings, request)) return redirect(response, rt.settings.origin + request.url);

    // A known browser's click needs no page.
    const token = LINK_PATH.exec(path)?.[1];
    const location =
      token &&
      (await followLink(
        rt,
        token,
        readVisitor(rt.settings, method, (name) => headers[name]?.toString(), peer),
      ));
    if (location) return redirect(response, location);

    // Next.js's own error page is blank without scripts, and says 500.
    if (!(await databaseAnswers(rt))) return sendPlain(response, "unavailable");
    return pages(request, response, { peer });
  }

  return (request, response) => {
    const path = request.url?.split("?", 1)[0] ?? "/";
    const requestId = requestIdFrom(request.headers["x-request-id"]?.toString());
    response.setHeader("x-request-id", requestId);
    observe(rt, request, response, requestId);

    const served = isPageRequest(request.method ?? "GET", path)
      ? servePage(request, response, path)
      : serveApi(request, response);
    served.catch((err: unknown) => {
      rt.log.error({ err, requestId }, "A request failed");
      if (response.headersSent) response.destroy();
      else return sendPlain(response, isOutage(err) ? "unavailable" : "server_error");
    });
  };
}
