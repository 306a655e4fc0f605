// What proxy.ts does with a request for a page.

import { type NextRequest, NextResponse } from "next/server";
import type { PageRequestLine } from "@/lib/base/http/page-request";
import { preparePageRequest, refuseForm, refusePageRequest } from "@/lib/base/http/page-request";
import { CUT_OFF_PATH, isCutOffLink, LINK_PATH } from "@/lib/base/http/paths";
import { toResponse } from "@/lib/base/http/reply";
import { securityHeaders } from "@/lib/base/http/security-headers";
import type { Settings } from "@/lib/base/settings/settings";
import { loadSettings } from "@/lib/base/settings/settings";

async function route(settings: Settings, request: NextRequest): Promise<Response> {
  const { pathname, search, searchParams: query } = request.nextUrl;
  const line: PageRequestLine = {
    method: request.method,
    url: pathname + search,
    header: (name) => request.headers.get(name),
    query,
  };
  const token = request.method === "POST" && LINK_PATH.exec(pathname)?.[1];
  if (token) return NextResponse.rewrite(new URL(`/auth/confirm/${token}${search}`, request.url));
  const refusal = refusePageRequest(settings, line, console.warn);
  if (refusal) return toResponse(refusal);
  const unfit =
    request.method === "POST" && refuseForm(settings, line, Buffer.from(await request.clone().arrayBuffer()));
  if (unfit) return toResponse(unfit);
  // Not a rewrite, which Next.js would fetch from itself by the scheme that a proxy named.
  if (isCutOffLink(pathname)) return NextResponse.redirect(settings.origin + CUT_OFF_PATH, 303);

  const { passedOn, policy, cookies } = preparePageRequest(settings, line);
  const headers = new Headers(request.headers);
  for (const [name, value] of Object.entries(passedOn)) headers.set(name, value);
  const response = NextResponse.next({ request: { headers } });
  response.headers.set("content-security-policy", policy);
  for (const cookie of cookies) response.headers.append("set-cookie", cookie);
  return response;
}

export async function prepareUnderNext(request: NextRequest): Promise<Response> {
  const settings = loadSettings();
  const response = await route(settings, request);
  for (const [name, value] of Object.entries(securityHeaders(settings))) response.headers.set(name, value);
  return response;
}
