import { type NextRequest, NextResponse } from "next/server";
import { cookieHeader, readCookie } from "@/lib/base/http/cookies";
import { isReadableUrl, LINK_PATH, METHOD_HEADER, PATH_HEADER } from "@/lib/base/http/paths";
import { contentSecurityPolicy, LARGEST_BODY_BYTES, securityHeaders } from "@/lib/base/http/security-headers";
import { randomToken } from "@/lib/base/secrets/tokens";
import { loadSettings, type Settings } from "@/lib/base/settings/settings";
import { CUT_OFF_PATH, isCutOffLink, mendLinkPath, NONCE_HEADER } from "./lib/base/http/paths";
import { plainPageReply } from "./lib/base/http/plain-page";
import { toResponse } from "./lib/base/http/reply";
import { wrongOriginReply } from "./lib/base/http/wrong-origin";
import { catalogOf } from "./lib/base/language/catalog";
import type { Asking } from "./lib/base/language/of-request";
import { CHOICE_PARAMETER } from "./lib/base/language/of-request";

// Pages only: the API checks its own requests. Next.js needs this as a literal, so it cannot be made from PAGE_SECTIONS.
export const config = {
  matcher: ["/", "/(login|org|dashboard|admin|setup|inbox|docs)/:path*", "/passwordless/:rest((?!sessions).*)"],
};

function passToPage(settings: Settings, request: NextRequest): Response {
  const unsafeEval = process.env.NODE_ENV === "development" ? " 'unsafe-eval'" : "";
  const nonce = randomToken().slice(0, 32);
  const policy = contentSecurityPolicy(`'self' 'nonce-${nonce}'${unsafeEval}`);
  const headers = new Headers(request.headers);
  // Next.js reads the nonce from here and puts it on its scripts.
  headers.set("content-security-policy", policy);
  // Next.js compares a server action's Origin with this header, which proxies mangle. We have checked Origin ourselves.
  headers.set("x-forwarded-host", new URL(settings.origin).host);
  headers.set(NONCE_HEADER, nonce);
  headers.set(METHOD_HEADER, request.method);
  const { pathname, search } = request.nextUrl;
  headers.set(PATH_HEADER, pathname + search);

  const response = NextResponse.next({ request: { headers } });
  response.headers.set("content-security-policy", policy);
  // Before any form is sent, so that both halves of a double click carry the same id.
  if (request.method === "GET" && !readCookie(settings, "browser", request.headers.get("cookie"))) {
    response.headers.append("set-cookie", cookieHeader(settings, "browser", randomToken()));
  }
  const chosen = catalogOf(settings).find(request.nextUrl.searchParams.get(CHOICE_PARAMETER));
  if (chosen) response.headers.append("set-cookie", cookieHeader(settings, "language", chosen.locale));
  return response;
}

function route(settings: Settings, request: NextRequest): Response {
  const { pathname, search, searchParams } = request.nextUrl;
  const asking: Asking = { header: (name) => request.headers.get(name), query: searchParams };
  const reading = request.method === "GET" || request.method === "HEAD";
  const mended = reading && (mendLinkPath(pathname) ?? (isCutOffLink(pathname) && CUT_OFF_PATH));
  if (mended) return NextResponse.redirect(settings.origin + mended, 303);
  if (!isReadableUrl(pathname + search)) return toResponse(plainPageReply(settings, asking, "bad_request"));
  if (reading) return passToPage(settings, request);

  const token = LINK_PATH.exec(pathname)?.[1];
  if (token) return NextResponse.rewrite(new URL(`/auth/confirm/${token}${search}`, request.url));
  if (Number(request.headers.get("content-length")) > LARGEST_BODY_BYTES)
    return toResponse(plainPageReply(settings, asking, "too_large"));
  if (request.headers.get("origin") !== settings.origin)
    return toResponse(wrongOriginReply(settings, asking, console.warn));
  return passToPage(settings, request);
}

export function proxy(request: NextRequest): Response {
  const settings = loadSettings();
  const response = route(settings, request);
  for (const [name, value] of Object.entries(securityHeaders(settings))) response.headers.set(name, value);
  return response;
}
