import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { getRequestListener, type HttpBindings } from "@hono/node-server";
import { api } from "@/lib/api/app";
import { isOutage } from "@/lib/db/errors";
import { isPageRequest, LINK_PATH } from "@/lib/http/paths";
import { type PlainPage, plainPage } from "@/lib/http/plain-page";
import { LARGEST_BODY_BYTES, securityHeaders } from "@/lib/http/security-headers";
import { readVisitor } from "@/lib/http/visitor";
import { requestIdFrom } from "@/lib/ids";
import { followLink } from "@/lib/passwordless/link";
import { databaseAnswers } from "@/lib/runtime/health";
import type { Runtime } from "@/lib/runtime/runtime";
import { observe } from "./observe";
import type { PageHandler } from "./pages";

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

  async function sendPlain(response: ServerResponse, page: PlainPage): Promise<void> {
    const plain = plainPage(page, rt.settings.origin);
    response.writeHead(plain.status, { ...ownHeaders, ...Object.fromEntries(plain.headers) }).end(await plain.text());
  }

  async function servePage(request: IncomingMessage, response: ServerResponse, path: string): Promise<void> {
    const { method = "GET", headers } = request;
    const peer = request.socket.remoteAddress ?? null;
    if (path.startsWith("/_next/")) return pages(request, response, { peer });
    if (Number(headers["content-length"]) > LARGEST_BODY_BYTES) return sendPlain(response, "too_large");
    if (headers["transfer-encoding"]) return sendPlain(response, "length_required");

    // A known browser's click needs no page.
    const token = LINK_PATH.exec(path)?.[1];
    const location =
      token &&
      (await followLink(
        rt,
        token,
        readVisitor(rt.settings, method, (name) => headers[name]?.toString(), peer),
      ));
    if (location) return void response.writeHead(303, { ...ownHeaders, location }).end();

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
