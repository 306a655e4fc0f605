import type { IncomingMessage, ServerResponse } from "node:http";
import { isLoopbackHost } from "@/lib/base/addresses/ip";
import { pageContextOf } from "@/lib/base/http/page-context";
import type { PageRequestLine } from "@/lib/base/http/page-request";
import { preparePageRequest, refuseForm, refusePageRequest } from "@/lib/base/http/page-request";
import { PREPARED_HEADER } from "@/lib/base/http/paths";
import { plainPageReply } from "@/lib/base/http/plain-page";
import { redirectReply } from "@/lib/base/http/reply";
import { securityHeaders } from "@/lib/base/http/security-headers";
import type { ServerContext } from "@/lib/base/http/server-context";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Settings } from "@/lib/base/settings/settings";
import { databaseAnswers } from "@/lib/operations/health";
import { loadLoginPage } from "@/lib/sign-in/login-page";
import { headOf, peekBody, visitorOf } from "./incoming";
import type { LoginPageCache } from "./login-page-cache";
import type { Outgoing } from "./outgoing";
import { ownPage } from "./own-pages";

/** Someone who opened 127.0.0.1 while POSTERN_URL says localhost would find every form refused. */
function isLoopbackAlias({ loopback, origin }: Settings, { method, headers }: IncomingMessage): boolean {
  const asked = `http://${headers.host}`;
  if (!loopback || method !== "GET" || headers["sec-fetch-mode"] !== "navigate" || !URL.canParse(asked)) return false;
  const [theirs, ours] = [new URL(asked), new URL(origin)];
  return theirs.hostname !== ours.hostname && theirs.port === ours.port && isLoopbackHost(theirs.hostname);
}

/** Headers by which a request asks Next.js for something other than the page itself. */
function isForRouter({ headers }: IncomingMessage): boolean {
  return Object.keys(headers).some((name) => name === "rsc" || name.startsWith("next-"));
}

/**
 * Does the work of proxy.ts, which costs Next.js as much as a page. Returns the answer to a request that Next.js need not
 * or should not see, or null to let it through.
 */
export async function answerBeforeNext(
  rt: Runtime,
  request: IncomingMessage,
  response: ServerResponse,
  context: ServerContext,
  cachedLoginPage: LoginPageCache,
): Promise<Outgoing | null> {
  const { settings } = rt;
  const { method = "GET", url = "/", headers } = request;
  const line: PageRequestLine = { ...headOf(request), method, url };
  const refusal = refusePageRequest(settings, line, (text) => rt.log.warn(text));
  if (refusal) return refusal;
  if (headers["transfer-encoding"]) return plainPageReply(settings, line, "length_required");
  const unfit = method === "POST" && refuseForm(settings, line, await peekBody(request));
  if (unfit) return unfit;
  if (url.startsWith("/_next/") || url.startsWith("/icon.svg")) return null;
  if (isLoopbackAlias(settings, request)) return redirectReply(settings.origin + url);

  const { nonce, passedOn, policy, cookies } = preparePageRequest(settings, line);
  Object.assign(headers, passedOn, { [PREPARED_HEADER]: "1" });
  for (const [name, value] of Object.entries(securityHeaders(settings))) response.setHeader(name, value);
  response.setHeader("content-security-policy", policy);
  if (cookies.length > 0) response.setHeader("set-cookie", cookies);

  const page = pageContextOf(settings, url, line.header);
  const visitor = visitorOf(rt, request);
  const wantsPage = (method === "GET" || method === "HEAD") && !isForRouter(request);
  const own = (wantsPage || page.path.startsWith("/passwordless/")) && (await ownPage(rt, page, visitor, nonce));
  if (own) return own;
  // Next.js's own error page is blank without scripts.
  if (!wantsPage || page.path !== "/login")
    return (await databaseAnswers(rt)) ? null : plainPageReply(settings, line, "unavailable");

  const view = await loadLoginPage(rt, visitor, page.query);
  context.loginView = view;
  return method === "GET" ? cachedLoginPage(url, page, view, nonce) : null;
}
