// The endpoints that an app sends a browser to.

import type { PlainHandler, PlainRequest } from "@/lib/api/route";
import { plainRequest, plainRoute } from "@/lib/api/route";
import { authorizeApp } from "@/lib/apps/authorize";
import { enterApp, type NextStop } from "@/lib/apps/enter";
import { joinForApp } from "@/lib/apps/join";
import type { Logout } from "@/lib/apps/logout";
import { beginLogout, confirmLogout, openLogout } from "@/lib/apps/logout";
import type { Failure } from "@/lib/base/failure";
import { isFailure } from "@/lib/base/failure";
import { cookieHeader } from "@/lib/base/http/cookies";
import { formPostReply } from "@/lib/base/http/form-post";
import { keptFragment } from "@/lib/base/http/fragment";
import { askedLocale, languageOf, withLocale } from "@/lib/base/http/language";
import type { OAuthParameters } from "@/lib/base/http/oauth-parameters";
import { oauthParameters } from "@/lib/base/http/oauth-parameters";
import { plainPageReply } from "@/lib/base/http/plain-page";
import type { Reply } from "@/lib/base/http/reply";
import { redirectReply, toResponse } from "@/lib/base/http/reply";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { CONTINUE_PATH, openAppRequest } from "@/lib/sign-in/requests/app-request";
import { ownPost, toOwnPage, withForm } from "../browser/forms";
import type { Ctx } from "../context";
import { plainPage, visitorOf } from "../context";
import { readBody } from "../input";
import type { Route } from "../route";
import { route } from "../route";

/** What fits in the URL of the GET, beside the browser's cookies. */
const LONGEST_POSTED_QUERY = 16_384;

function parametersOf(c: Ctx): OAuthParameters {
  return oauthParameters(new URL(c.req.url).searchParams);
}

function redirectOrExplain({ settings }: Runtime, request: PlainRequest, outcome: NextStop | Failure): Reply {
  if (typeof outcome === "string") return redirectReply(outcome);
  if (!isFailure(outcome)) return formPostReply(languageOf(settings, request), outcome);
  return outcome.code === "too_many_requests"
    ? plainPageReply(settings, request, "too_many")
    : plainPageReply(settings, request, "bad_request", { detail: outcome.message });
}

/** A POST comes from another site, so without our cookies, and must not set new ones in their place. The GET has them. */
async function turnIntoGet(c: Ctx): Promise<Response> {
  const text = await readBody(c);
  if (isFailure(text)) return plainPage(c, "too_large");
  const query = new URLSearchParams(`${new URL(c.req.url).search}&${text}`).toString();
  if (query.length <= LONGEST_POSTED_QUERY) return toOwnPage(c, `${c.req.path}?${query}`);
  return plainPage(c, "bad_request", { detail: "The parameters can be at most 16 KB." });
}

const authorize: PlainHandler = async (rt, request) =>
  redirectOrExplain(rt, request, await authorizeApp(rt, request.visitor, oauthParameters(request.query)));

/** `sessionId` and `organizationId` are the person's answer to the page that asked them to continue or to join. */
async function resumeRequest(
  rt: Runtime,
  request: PlainRequest,
  sealed: string | null,
  { sessionId, organizationId }: Partial<Record<"sessionId" | "organizationId", string | null>> = {},
): Promise<Reply> {
  const { visitor } = request;
  const opened = await openAppRequest(rt, sealed ?? "");
  // That page says that the request has timed out.
  if (!opened) return redirectReply(`${rt.settings.origin}/login/app`);
  if (sessionId && organizationId) await joinForApp(rt, visitor, opened, { sessionId, organizationId });
  const next = await enterApp(rt, visitor, opened, sessionId ?? undefined);
  // Browsers carry a fragment along through the redirects that follow.
  const isForSite = opened.app.origin && typeof next === "string";
  return redirectOrExplain(rt, request, isForSite ? next + keptFragment(sealed ?? "", request.header("cookie")) : next);
}

function answerQuestion(c: Ctx): Promise<Response> {
  return withForm(c, async (field) => {
    const answer = { sessionId: field("session"), organizationId: field("organization") };
    return toResponse(await resumeRequest(c.env.rt, plainRequest(c), field("request"), answer));
  });
}

function afterLogout(c: Ctx, { returnTo }: Logout): Response {
  if (!returnTo)
    return toOwnPage(c, withLocale("/login?notice=signed_out", askedLocale(c.env.rt.settings, parametersOf(c))));
  if (!isFailure(returnTo)) return c.redirect(returnTo, 303);
  return plainPage(c, "signed_out", { detail: returnTo.message });
}

function withoutSessionCookie(c: Ctx, response: Response): Response {
  // A request from inside another site's page brings no cookie, and is not to remove one.
  if (visitorOf(c).sessionCookie)
    response.headers.append("set-cookie", cookieHeader(c.env.rt.settings, "session", null));
  return response;
}

async function logout(c: Ctx): Promise<Response> {
  const outcome = await beginLogout(c.env.rt, visitorOf(c), parametersOf(c));
  return "askAt" in outcome
    ? toOwnPage(c, withLocale(outcome.askAt, askedLocale(c.env.rt.settings, parametersOf(c))))
    : withoutSessionCookie(c, afterLogout(c, outcome));
}

function answerLogout(c: Ctx): Promise<Response> {
  return withForm(c, async (field) => {
    const confirmed = await openLogout(c.env.rt, field("request") ?? "");
    await confirmLogout(c.env.rt, visitorOf(c), confirmed);
    return withoutSessionCookie(c, afterLogout(c, confirmed));
  });
}

export const oidcBrowserRoutes: Route[] = [
  plainRoute("get", "/oauth/authorize", authorize),
  route("post", "/oauth/authorize", turnIntoGet),
  plainRoute("get", CONTINUE_PATH, (rt, request) => resumeRequest(rt, request, request.query.get("request"))),
  ownPost(CONTINUE_PATH, answerQuestion),
  route("get", "/oauth/logout", logout),
  route("post", "/oauth/logout", turnIntoGet),
  ownPost("/oauth/logout/confirm", answerLogout),
];
