// What a proxy asks about each request to a guarded site. It answers 2xx only to admit.

import { groupsThatFit } from "@/lib/apps/claims";
import { returnUrl } from "@/lib/apps/gate";
import { identifyBearer } from "@/lib/apps/gate-bearer";
import { canonicalOrigin } from "@/lib/base/addresses/app-uri";
import { isPublicPath } from "@/lib/base/addresses/public-path";
import type { App } from "@/lib/base/db/schema";
import { fail } from "@/lib/base/failure";
import { plainPageReply } from "@/lib/base/http/plain-page";
import type { Reply } from "@/lib/base/http/reply";
import type { HeaderReader } from "@/lib/base/http/visitor";
import { acceptsHtml } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { fullName } from "@/lib/base/wire/serialize";
import { getApp } from "@/lib/directory/apps/apps";
import { noteProblem } from "@/lib/directory/apps/problems";
import { loadBrand } from "@/lib/directory/brand/brand";
import { identifyGateCookie } from "@/lib/sessions/admitted";
import type { Identity } from "@/lib/sessions/read";
import { failureReply } from "../errors";
import type { PlainHandler, PlainRequest } from "../route";
import { readGateCookie } from "./cookies";

export const START_PATH = "/.postern/start";

/** The app's proxy names its origin here, because a proxy in front of Postern overwrites `X-Forwarded-Host`. */
export const ORIGIN_HEADER = "x-postern-origin";

/** Never empty, since a proxy may keep the visitor's own copy of a header that is missing. */
function headerValue(text: string | null | undefined): string {
  return text?.trim().replace(/[^ -$&-~]+/gu, encodeURIComponent) || "-";
}

/** No slug begins with this mark. */
const TOO_MANY_GROUPS = "!too-many";

function admit(values: Partial<Record<"user-id" | "email" | "name" | "groups", string | null>>): Reply {
  const fields = ["user-id", "email", "name", "groups"] as const;
  const headers = Object.fromEntries(fields.map((field) => [`x-postern-${field}`, headerValue(values[field])]));
  return { status: 200, headers, body: "" };
}

async function admitPerson(rt: Runtime, identity: Identity): Promise<Reply> {
  const { user } = identity;
  const groups = (await groupsThatFit(rt, identity))?.join() ?? TOO_MANY_GROUPS;
  return admit({ "user-id": user.id, email: user.email, name: fullName(user), groups });
}

/** A browser sends one without cookies before it calls the site from another origin. */
function isPreflight(header: HeaderReader): boolean {
  return (
    header("x-forwarded-method") === "OPTIONS" && Boolean(header("origin") && header("access-control-request-method"))
  );
}

/** The ways in for a request that has no cookie of the gate's. */
async function admitWithoutCookie(rt: Runtime, app: App, { header, visitor }: PlainRequest): Promise<Reply | null> {
  const bearer = await identifyBearer(rt, app, header("authorization"), visitor.ip);
  if (bearer && "person" in bearer) return admitPerson(rt, bearer.person);
  if (bearer) return admit({ "user-id": bearer.client.id, name: bearer.client.name });
  const isOpen =
    isPublicPath(app.publicPaths, header("x-forwarded-uri") ?? "") || (app.allowPreflight && isPreflight(header));
  return isOpen ? admit({}) : null;
}

function isPageLoad(header: HeaderReader): boolean {
  if ((header("x-forwarded-method") ?? "GET").toUpperCase() !== "GET") return false;
  const mode = header("sec-fetch-mode");
  // A service worker that passes a page load on with options of its own turns its mode into `same-origin`.
  // Browsers send no Sec-Fetch headers over plain http. Node's fetch sends a mode with everything, and no destination.
  const mayBePage = mode === "same-origin" || !header("sec-fetch-dest");
  return mode === "navigate" || (mayBePage && acceptsHtml(header("accept")));
}

/** Traefik writes `wss` for a WebSocket's handshake. */
export function forwardedScheme(header: HeaderReader): string | undefined {
  return header("x-forwarded-proto")?.replace(/^ws/i, "http");
}

export const checkGate: PlainHandler = async (rt, request) => {
  const { id, header, query } = request;
  const sent = header(ORIGIN_HEADER) ?? `${forwardedScheme(header) ?? ""}://${header("x-forwarded-host") ?? ""}`;
  const origin = canonicalOrigin(sent);
  const identity = origin ? await identifyGateCookie(rt, readGateCookie({ id, origin }, "gate", header), id) : null;
  if (identity && identity.facts.app?.origin === origin) return admitPerson(rt, identity);

  const app = await getApp(rt.db, id);
  if (!app?.origin)
    return plainPageReply(rt.settings, request, "not_guarded", {
      detail: "No app behind the gate has this client id.",
    });
  if (app.origin !== origin) {
    await noteProblem(rt, id, request.visitor.ip, { kind: "origin", sent });
    return plainPageReply(rt.settings, request, "not_guarded", {
      detail: "The app's page in Postern's console says why.",
    });
  }
  if (!app.enabled)
    return plainPageReply(rt.settings, request, "app_off", { contact: (await loadBrand(rt, null)).support?.text });
  const admitted = await admitWithoutCookie(rt, app, request);
  if (admitted) return admitted;

  const refusal = failureReply(fail("unauthorized", { message: "Nobody is signed in." }));
  if (!isPageLoad(header)) {
    // A person sees this after sending a form, or if the app's own script shows what it has fetched.
    const home = `${origin}${START_PATH}?/`;
    return acceptsHtml(header("accept")) ? plainPageReply(rt.settings, request, "session_ended", { home }) : refusal;
  }

  // By way of the app's host, because not every proxy passes on a cookie from here. The path is the whole query.
  const location = `${origin}${START_PATH}?${returnUrl("", header("x-forwarded-uri") ?? "/")}`;
  if (query.get("redirect") === "header") return { ...refusal, headers: { ...refusal.headers, location } };
  return { status: 302, headers: { location }, body: "" };
};
