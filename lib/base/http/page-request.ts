// What every request for a page goes through: in the server, or under plain Next.js in proxy.ts.

import { catalogOf } from "@/lib/base/language/catalog";
import { randomToken } from "@/lib/base/secrets/tokens";
import type { Settings } from "@/lib/base/settings/settings";
import { plural } from "@/lib/base/text";
import { cookieHeader, readCookie } from "./cookies";
import { CONSOLE_FORM, type FormLimits, formProblem, SMALL_FORM } from "./form-limits";
import type { RequestHead } from "./language";
import { CHOICE_PARAMETER } from "./language";
import { isReadableUrl, METHOD_HEADER, mendLinkPath, NONCE_HEADER, PATH_HEADER } from "./paths";
import { plainPageReply } from "./plain-page";
import type { Reply } from "./reply";
import { redirectReply } from "./reply";
import { contentSecurityPolicy } from "./security-headers";
import { wrongOriginReply } from "./wrong-origin";

export interface PageRequestLine extends RequestHead {
  method: string;
  /** The path with its query. */
  url: string;
}

function limitsOf(url: string): FormLimits {
  return url.startsWith("/admin") ? CONSOLE_FORM : SMALL_FORM;
}

function formRefusal(settings: Settings, request: PageRequestLine, page: "too_large" | "bad_request"): Reply {
  const explains = page === "too_large" && limitsOf(request.url) === CONSOLE_FORM;
  const detail = `A logo or a list can be at most 256 KB, and a form can have ${plural(CONSOLE_FORM.fields, "field")}.`;
  return plainPageReply(settings, request, page, explains ? { detail } : {});
}

/** The answer to a form that Next.js should not parse, if it is one. */
export function refuseForm(settings: Settings, request: PageRequestLine, body: Buffer): Reply | null {
  const problem = formProblem(request.header("content-type") ?? "", body, limitsOf(request.url));
  return problem && formRefusal(settings, request, problem);
}

/** The answer to a request that no page should see, if it is one. */
export function refusePageRequest(
  settings: Settings,
  request: PageRequestLine,
  warn: (line: string) => void,
): Reply | null {
  const { method, url, header } = request;
  const reads = method === "GET" || method === "HEAD";
  const mended = reads && mendLinkPath(url.split("?", 1)[0] ?? "");
  if (mended) return redirectReply(settings.origin + mended);
  if (!isReadableUrl(url)) return plainPageReply(settings, request, "bad_request");
  if (Number(header("content-length")) > limitsOf(url).bytes) return formRefusal(settings, request, "too_large");
  return reads || header("origin") === settings.origin ? null : wrongOriginReply(settings, request, warn);
}

export interface Prepared {
  nonce: string;
  /** To add to the request, for Next.js and the page. */
  passedOn: Record<string, string>;
  /** For the response. */
  policy: string;
  cookies: string[];
}

function policyFor(nonce: string): string {
  const unsafeEval = process.env.NODE_ENV === "development" ? " 'unsafe-eval'" : "";
  return contentSecurityPolicy(`'self' 'nonce-${nonce}'${unsafeEval}`);
}

export function headersForNext(
  settings: Settings,
  { method, url }: Pick<PageRequestLine, "method" | "url">,
  nonce: string,
): Record<string, string> {
  return {
    // Next.js reads the nonce from here and puts it on its scripts.
    "content-security-policy": policyFor(nonce),
    // Next.js compares a server action's Origin with this header, which proxies mangle. We have checked Origin ourselves.
    "x-forwarded-host": new URL(settings.origin).host,
    [NONCE_HEADER]: nonce,
    [METHOD_HEADER]: method,
    [PATH_HEADER]: url,
  };
}

export function preparePageRequest(settings: Settings, request: PageRequestLine): Prepared {
  const { method, header, query } = request;
  const nonce = randomToken().slice(0, 32);
  const cookies: string[] = [];
  // Before any form is sent, so that both halves of a double click carry the same id.
  if (method === "GET" && !readCookie(settings, "browser", header("cookie")))
    cookies.push(cookieHeader(settings, "browser", randomToken()));
  const chosen = catalogOf(settings).find(query.get(CHOICE_PARAMETER));
  if (chosen) cookies.push(cookieHeader(settings, "language", chosen.locale));
  return { nonce, passedOn: headersForNext(settings, request, nonce), policy: policyFor(nonce), cookies };
}
