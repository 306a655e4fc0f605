import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { getRequestListener, type HttpBindings } from "@hono/node-server";
import { api } from "@/lib/api/app";
import { faultReply } from "@/lib/api/errors";
import { readLimited } from "@/lib/api/input";
import { ROUTES } from "@/lib/api/routes";
import { isLoopbackHost } from "@/lib/base/addresses/ip";
import type { LaunchContext } from "@/lib/base/http/launch-context";
import {
  CUT_OFF_PATH,
  isCutOffLink,
  isPageRequest,
  isReadableUrl,
  LINK_PATH,
  mendLinkPath,
} from "@/lib/base/http/paths";
import { type PlainPage, plainPageReply } from "@/lib/base/http/plain-page";
import { type Reply, redirectReply } from "@/lib/base/http/reply";
import { LARGEST_BODY_BYTES, securityHeaders } from "@/lib/base/http/security-headers";
import { acceptsHtml, readVisitor, type Visitor } from "@/lib/base/http/visitor";
import { wrongOriginReply } from "@/lib/base/http/wrong-origin";
import { requestIdFrom } from "@/lib/base/ids";
import type { Asking } from "@/lib/base/language/of-request";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Settings } from "@/lib/base/settings/settings";
import { databaseAnswers } from "@/lib/operations/health";
import { openLink } from "@/lib/sign-in/confirm/by-link";
import { observe } from "./observe";
import type { PageHandler } from "./pages";

const PLAIN_HANDLERS = new Map(ROUTES.map(({ method, path, plain }) => [`${method.toUpperCase()} ${path}`, plain]));

/** Someone who opened 127.0.0.1 while POSTERN_URL says localhost would find every form refused. */
function isLoopbackAlias({ loopback, origin }: Settings, { method, headers }: IncomingMessage): boolean {
  const asked = `http://${headers.host}`;
  if (!loopback || method !== "GET" || headers["sec-fetch-mode"] !== "navigate" || !URL.canParse(asked)) return false;
  const [theirs, ours] = [new URL(asked), new URL(origin)];
  return theirs.hostname !== ours.hostname && theirs.port === ours.port && isLoopbackHost(theirs.hostname);
}

function peerOf(request: IncomingMessage): string | null {
  return request.socket.remoteAddress ?? null;
}

function askingOf({ headers, url = "" }: IncomingMessage): Asking {
  return { header: (name) => headers[name]?.toString(), query: new URLSearchParams(url.replace(/^[^?]*/, "")) };
}

function visitorOf(rt: Runtime, request: IncomingMessage): Visitor {
  return readVisitor(
    rt.settings,
    request.method ?? "GET",
    (name) => request.headers[name]?.toString(),
    peerOf(request),
  );
}

/** The answer to a page request that Next.js need not or should not see, or null to let it through. */
async function answerBeforeNext(
  rt: Runtime,
  request: IncomingMessage,
  path: string,
  context: LaunchContext,
): Promise<Reply | null> {
  const plain = (page: PlainPage): Reply => plainPageReply(rt.settings, askingOf(request), page);
  const reading = request.method === "GET" || request.method === "HEAD";
  const mended = reading && mendLinkPath(path);
  if (mended) return redirectReply(rt.settings.origin + mended);
  // Here and not by a rewrite in proxy.ts, which Next.js would fetch from itself by the scheme that a proxy named.
  if (isCutOffLink(path)) request.url = CUT_OFF_PATH + (request.url ?? "").slice(path.length);
  const { url = "/", headers } = request;
  if (!isReadableUrl(url)) return plain("bad_request");
  if (Number(headers["content-length"]) > LARGEST_BODY_BYTES) return plain("too_large");
  if (headers["transfer-encoding"]) return plain("length_required");
  if (path.startsWith("/_next/static/")) return null;
  if (isLoopbackAlias(rt.settings, request)) return redirectReply(rt.settings.origin + url);
  if (!reading && headers.origin !== rt.settings.origin)
    return wrongOriginReply(rt.settings, askingOf(request), (line) => rt.log.warn(line));

  // A known browser's click needs no page. For anyone else, the page is told what was found here.
  const token = LINK_PATH.exec(path)?.[1];
  if (token) {
    const view = await openLink(rt, decodeURIComponent(token), visitorOf(rt, request));
    context.linkView = view;
    return view.kind === "redirect" ? redirectReply(view.location) : null;
  }
  // Next.js's own error page is blank without scripts.
  return (await databaseAnswers(rt)) ? null : plain("unavailable");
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
      return api.fetch(request, { rt, peer: peerOf(incoming), requestId: String(outgoing.getHeader("x-request-id")) });
    },
    // Next.js needs the real Request and Response.
    { overrideGlobalObjects: false },
  );

  function send(response: ServerResponse, { status, headers, body }: Reply): void {
    response.writeHead(status, { ...ownHeaders, ...headers, "content-length": Buffer.byteLength(body) }).end(body);
  }

  async function serve(
    request: IncomingMessage,
    response: ServerResponse,
    path: string,
    isPage: boolean,
  ): Promise<void> {
    if (isPage) {
      const context: LaunchContext = { peer: peerOf(request) };
      const reply = await answerBeforeNext(rt, request, path, context);
      return reply ? send(response, reply) : pages(request, response, context);
    }
    const id = path.slice(path.lastIndexOf("/") + 1);
    const asked = `${request.method} ${path}`;
    const route = PLAIN_HANDLERS.get(asked) ?? PLAIN_HANDLERS.get(`${asked.slice(0, asked.length - id.length)}:id`);
    if (!route) return serveApi(request, response);
    const reply = await route(rt, {
      id,
      visitor: visitorOf(rt, request),
      ...askingOf(request),
      body: () => readLimited(request.headers["content-length"], () => request.iterator({ destroyOnReturn: false })),
    });
    send(response, reply);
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
        asPage: (isPage || acceptsHtml(request.headers.accept)) && askingOf(request),
      });
      if (response.headersSent) response.destroy();
      else send(response, reply);
    });
  };
}
