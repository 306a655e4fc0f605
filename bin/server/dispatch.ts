import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { getRequestListener, type HttpBindings } from "@hono/node-server";
import { api } from "@/lib/api/app";
import { faultReply } from "@/lib/api/errors";
import { ROUTES } from "@/lib/api/routes";
import { isPageRequest, isReadableUrl } from "@/lib/base/http/paths";
import type { Reply } from "@/lib/base/http/reply";
import { securityHeaders } from "@/lib/base/http/security-headers";
import type { ServerContext } from "@/lib/base/http/server-context";
import { acceptsHtml } from "@/lib/base/http/visitor";
import { requestIdFrom } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { answerBeforeNext } from "./before-next";
import { bodyOf, headOf, peerOf, SocketRequest } from "./incoming";
import { createLoginPageCache } from "./login-page-cache";
import { observe } from "./observe";
import type { PageHandler } from "./pages";

const PLAIN_HANDLERS = new Map(ROUTES.map(({ method, path, plain }) => [`${method.toUpperCase()} ${path}`, plain]));

type Packed = Omit<Reply, "body"> & { body: string | Buffer };

/** As Next.js does for its own pages. */
async function compressed({ headers }: IncomingMessage, reply: Reply): Promise<Packed> {
  if (reply.body.length < 1024 || !/\bgzip\b(?!\s*;\s*q=0(\.0*)?(,|$))/.test(headers["accept-encoding"] ?? ""))
    return reply;
  return {
    ...reply,
    headers: { ...reply.headers, "content-encoding": "gzip", vary: "accept-encoding" },
    body: await promisify(gzip)(reply.body),
  };
}

/**
 * Hands pages to Next.js and everything else straight to the API. Next.js hides the socket's address
 * and trusts a client's own X-Forwarded-For, and its routing costs about a millisecond a request.
 */
export function createDispatcher(rt: Runtime, pages: PageHandler): RequestListener {
  const ownHeaders = securityHeaders(rt.settings);
  const cachedLoginPage = createLoginPageCache(rt.settings, pages);

  const serveApi = getRequestListener(
    (request, bindings) => {
      const { incoming, outgoing } = bindings as HttpBindings;
      const requestId = String(outgoing.getHeader("x-request-id"));
      return api.fetch(request, { rt, peer: peerOf(incoming), requestId, body: () => bodyOf(incoming) });
    },
    // Next.js needs the real Request and Response.
    { overrideGlobalObjects: false },
  );

  function send(response: ServerResponse, { status, headers, body }: Packed): void {
    response.writeHead(status, { ...ownHeaders, ...headers, "content-length": Buffer.byteLength(body) }).end(body);
  }

  async function serve(
    request: IncomingMessage,
    response: ServerResponse,
    path: string,
    isPage: boolean,
  ): Promise<void> {
    if (isPage) {
      const context: ServerContext = { peer: peerOf(request) };
      const reply = await answerBeforeNext(rt, request, response, context, cachedLoginPage);
      return reply ? send(response, await compressed(request, reply)) : pages(request, response, context);
    }
    const id = path.slice(path.lastIndexOf("/") + 1);
    const asked = `${request.method} ${path}`;
    const route = PLAIN_HANDLERS.get(asked) ?? PLAIN_HANDLERS.get(`${asked.slice(0, asked.length - id.length)}:id`);
    // Hono has the answer for a URL that cannot be read.
    if (!route || !isReadableUrl(request.url ?? "")) return serveApi(request, response);
    send(response, await route(rt, new SocketRequest(rt, request, id)));
  }

  return (request, response) => {
    const path = request.url?.split("?", 1)[0] ?? "/";
    const isPage = isPageRequest(request.method ?? "GET", path);
    const requestId = requestIdFrom(request.headers["x-request-id"]?.toString());
    response.setHeader("x-request-id", requestId);
    observe(rt, request, response, requestId);
    if (!rt.settings.worker) response.once("close", rt.outbox.drainIfWoken);

    serve(request, response, path, isPage).catch((error: unknown) => {
      const reply = faultReply(rt, error, {
        requestId,
        asPage: (isPage || acceptsHtml(request.headers.accept)) && headOf(request),
      });
      if (response.headersSent) response.destroy();
      else send(response, reply);
    });
  };
}
