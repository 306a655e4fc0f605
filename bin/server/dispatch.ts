import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { getRequestListener, type HttpBindings } from "@hono/node-server";
import { RESPONSE_ALREADY_SENT } from "@hono/node-server/utils/response";
import { api } from "@/lib/api/app";
import { faultReply } from "@/lib/api/errors";
import { ROUTES } from "@/lib/api/routes";
import { isPageRequest, isReadableUrl } from "@/lib/base/http/paths";
import { securityHeaders } from "@/lib/base/http/security-headers";
import type { ServerContext } from "@/lib/base/http/server-context";
import { acceptsHtml } from "@/lib/base/http/visitor";
import { requestIdFrom } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { submitLoginForm } from "@/lib/sign-in/login-form";
import { answerBeforeNext } from "./before-next";
import { bodyOf, headOf, peerOf, SocketRequest } from "./incoming";
import { createLoginPageCache } from "./login-page-cache";
import { observe } from "./observe";
import { compressed, type Outgoing } from "./outgoing";
import type { PageHandler } from "./pages";

const PLAIN_HANDLERS = new Map(ROUTES.map(({ method, path, plain }) => [`${method.toUpperCase()} ${path}`, plain]));

/**
 * Hands pages to Next.js and everything else straight to the API. Next.js hides the socket's address
 * and trusts a client's own X-Forwarded-For, and its routing costs about a millisecond a request.
 */
export function createDispatcher(rt: Runtime, pages: PageHandler): RequestListener {
  const ownHeaders = securityHeaders(rt.settings);
  const cachedLoginPage = createLoginPageCache(rt.settings, pages);

  const serveApi = getRequestListener(
    async (request, bindings) => {
      const { incoming, outgoing } = bindings as HttpBindings;
      const requestId = String(outgoing.getHeader("x-request-id"));
      const socket = { body: () => bodyOf(incoming), answer: "" };
      const response = await api.fetch(request, { rt, peer: peerOf(incoming), requestId, socket });
      if (response.body || !socket.answer) return response;
      const { status, headers } = response;
      send(outgoing, requestId, { status, headers: Object.fromEntries(headers), body: socket.answer });
      return RESPONSE_ALREADY_SENT;
    },
    // Next.js needs the real Request and Response.
    { overrideGlobalObjects: false },
  );

  function send(response: ServerResponse, requestId: string, { status, headers, body }: Outgoing): void {
    // All at once: after a `setHeader`, Node takes a slower path for every header.
    const own = { "x-request-id": requestId, "content-length": Buffer.byteLength(body) };
    response.writeHead(status, Object.assign(own, ownHeaders, headers)).end(body);
  }

  async function serve(
    request: IncomingMessage,
    response: ServerResponse,
    { path, isPage, requestId }: { path: string; isPage: boolean; requestId: string },
  ): Promise<void> {
    if (isPage) {
      response.setHeader("x-request-id", requestId);
      const context: ServerContext = { peer: peerOf(request), submitLoginForm };
      const reply = await answerBeforeNext(rt, request, response, context, cachedLoginPage);
      return reply ? send(response, requestId, await compressed(request, reply)) : pages(request, response, context);
    }
    const id = path.slice(path.lastIndexOf("/") + 1);
    const asked = `${request.method} ${path}`;
    const route = PLAIN_HANDLERS.get(asked) ?? PLAIN_HANDLERS.get(`${asked.slice(0, asked.length - id.length)}:id`);
    // Hono has the answer for a URL that cannot be read.
    if (route && isReadableUrl(request.url ?? ""))
      return send(response, requestId, await route(rt, new SocketRequest(rt, request, id)));
    return serveApi(request, response.setHeader("x-request-id", requestId));
  }

  return (request, response) => {
    const path = request.url?.split("?", 1)[0] ?? "/";
    const isPage = isPageRequest(request.method ?? "GET", path);
    const requestId = requestIdFrom(request.headers["x-request-id"]?.toString());
    observe(rt, request, response, requestId);
    if (!rt.settings.worker) response.once("close", rt.outbox.drainIfWoken);

    serve(request, response, { path, isPage, requestId }).catch((error: unknown) => {
      const reply = faultReply(rt, error, {
        requestId,
        asPage: (isPage || acceptsHtml(request.headers.accept)) && headOf(request),
      });
      if (response.headersSent) response.destroy();
      else send(response, requestId, reply);
    });
  };
}
