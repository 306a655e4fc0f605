// What every sign-in, and every page behind a proxy, goes through. These take and return plain data.
import * as z from "zod";
import { fail, isFailure } from "@/lib/base/failure";
import { cookieHeader, readCookie } from "@/lib/base/http/cookies";
import type { RequestHead } from "@/lib/base/http/language";
import { languageOf } from "@/lib/base/http/language";
import { plainPageReply } from "@/lib/base/http/plain-page";
import { jsonReply, type Reply, redirectReply } from "@/lib/base/http/reply";
import { acceptsHtml, isOwnPost } from "@/lib/base/http/visitor";
import { wrongOriginReply } from "@/lib/base/http/wrong-origin";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { serializeUser } from "@/lib/base/wire/serialize";
import { identifyCookie } from "@/lib/sessions/admitted";
import { finishWithCookie } from "@/lib/sign-in/callback";
import { askByForm } from "@/lib/sign-in/email/ask-by-form";
import { failureReply } from "../errors";
import * as field from "../fields";
import { parseBody, validate } from "../input";
import type { PlainHandler, PlainRequest } from "../route";

export function crossOriginReply({ settings, log }: Runtime, head: RequestHead): Reply {
  const { origin } = settings;
  const page = wrongOriginReply(settings, head, (line) => log.warn(line));
  if (acceptsHtml(head.header("accept"))) return page;
  return failureReply(
    fail("cross_origin_request", { message: `Send this from ${origin}, or as JSON without an Origin.` }),
  );
}

const SignInRequest = z.object({ email: field.email, returnTo: field.optional(z.string()) });

export async function requestLink(rt: Runtime, request: PlainRequest, organizationId?: string): Promise<Reply> {
  const { visitor, header } = request;
  if (!isOwnPost(rt.settings, header)) return crossOriginReply(rt, request);
  const text = await request.body();
  const parsed = isFailure(text) ? text : parseBody(header("content-type"), text);
  const body = isFailure(parsed) ? parsed : validate(SignInRequest, parsed.fields);
  const { locale } = languageOf(rt.settings, request);
  const session = isFailure(body) ? body : await askByForm(rt, visitor, { ...body.value, organizationId, locale });
  if (isFailure(session)) return failureReply(session, session.code === "rate_limit_exceeded" ? 429 : undefined);
  const cookie = { "set-cookie": cookieHeader(rt.settings, "browser", visitor.browserId) };
  return jsonReply(
    200,
    { success: true, message: "If this address may sign in, a sign-in link is on its way." },
    cookie,
  );
}

export const callback: PlainHandler = async (rt, request) => {
  const { settings } = rt;
  const { visitor, query } = request;
  const outcome = await finishWithCookie(rt, visitor, { code: query.get("code"), state: query.get("state") });
  if (outcome === "invalid_state") return plainPageReply(settings, request, "invalid_state");
  if (outcome === "failed") return redirectReply(`${settings.origin}/login?error=auth_failed`);
  const cookie = outcome.cookie ? { "set-cookie": cookieHeader(settings, "session", outcome.cookie) } : undefined;
  return redirectReply(settings.origin + outcome.destination, cookie);
};

export const checkSession: PlainHandler = async (rt, { header }) => {
  const identity = await identifyCookie(rt, readCookie(rt.settings, "session", header("cookie")));
  if (!identity) return failureReply(fail("unauthorized", { message: "Nobody is signed in." }));
  const { user } = identity;
  const { organizationId } = identity.session;
  // For a proxy's auth_request, which sees headers only.
  const headers = {
    "x-postern-user-id": user.id,
    "x-postern-email": user.email.replace(/[^!-~]+/g, encodeURIComponent),
    ...(organizationId && { "x-postern-organization-id": organizationId }),
  };
  return jsonReply(200, { user: serializeUser(user), organization_id: organizationId }, headers);
};
