import type { Failure } from "@/lib/base/failure";
import { isFailure, notFound } from "@/lib/base/failure";
import { languageOf } from "@/lib/base/http/language";
import { toResponse } from "@/lib/base/http/reply";
import { isJsonRequest, type Visitor } from "@/lib/base/http/visitor";
import { opensInbox } from "@/lib/delivery/mail/inbox";
import { getLogo } from "@/lib/directory/brand/logos";
import { INVITATION_PATH } from "@/lib/directory/invitations/read";
import { organizationByIdOrSlug } from "@/lib/directory/organizations/organizations";
import { answerQuestion } from "@/lib/sign-in/email/ask-organization";
import { submitSignInCode } from "@/lib/sign-in/email/confirm-by-code";
import { submitConfirmation } from "@/lib/sign-in/email/confirm-by-link";
import { resend } from "@/lib/sign-in/email/resend";
import { loadWaiting, waitingPath } from "@/lib/sign-in/email/waiting";
import { signInByInvitation } from "@/lib/sign-in/invitation/sign-in";
import { RESUME_PATH } from "@/lib/sign-in/requests/onward";
import { resumeDestination } from "@/lib/sign-in/resume";
import { signedOutPath, signOut } from "@/lib/sign-in/sign-out";
import { type Ctx, headOf, visitorOf } from "../context";
import { failureResponse } from "../errors";
import type { Route } from "../route";
import { plainRequest, plainRoute, route } from "../route";
import { answerForm, ownPost, setCookie, toOwnPage, withForm } from "./forms";
import { callback, checkSession, requestLink } from "./sign-in";

function rememberedVisitor(c: Ctx): Visitor {
  const visitor = visitorOf(c);
  setCookie(c, "browser", visitor.browserId);
  return visitor;
}

async function requestOrganizationLink(c: Ctx): Promise<Response> {
  const named = c.req.param("org") ?? "";
  const organization = await organizationByIdOrSlug(c.env.rt.db, named);
  return organization
    ? toResponse(await requestLink(c.env.rt, plainRequest(c), organization.id))
    : failureResponse(notFound("Organization", named));
}

function confirm(c: Ctx): Promise<Response> {
  return withForm(c, async (field) => {
    const typed = field("email");
    return answerForm(
      c,
      await submitConfirmation(c.env.rt, c.req.param("token") ?? "", rememberedVisitor(c), typed),
      typed,
    );
  });
}

function confirmInvitation(c: Ctx): Promise<Response> {
  return withForm(c, async (field) => {
    const { rt } = c.env;
    const [token, key, email] = [field("invitation") ?? "", field("key"), field("email") ?? ""];
    const { locale } = languageOf(rt.settings, headOf(c));
    const outcome = await signInByInvitation(rt, rememberedVisitor(c), { token, key, email, locale });
    const back = ({ say = "form.failed", retryAfterSeconds = 0 }: Failure): string =>
      `${INVITATION_PATH}?${new URLSearchParams({ invitation_token: token.slice(0, 64), key: key?.slice(0, 64) ?? "", problem: say, wait: String(retryAfterSeconds) })}`;
    return answerForm(c, new URL(isFailure(outcome) ? back(outcome) : outcome, rt.settings.origin).href, email);
  });
}

function submitCode(c: Ctx): Promise<Response> {
  return withForm(c, async (field) => {
    const typed = field("code") ?? "";
    return answerForm(c, await submitSignInCode(c.env.rt, c.req.param("id") ?? "", visitorOf(c), typed), typed);
  });
}

function sendAgain(c: Ctx): Promise<Response> {
  return withForm(c, async (field) => {
    const { rt } = c.env;
    const [id, suggested] = [c.req.param("id") ?? "", field("suggested") !== null];
    const sent = await resend(rt, id, visitorOf(c), { locale: languageOf(rt.settings, headOf(c)).locale, suggested });
    const path = isFailure(sent)
      ? `${waitingPath(encodeURIComponent(id))}?unsent=${sent.say}&wait=${sent.retryAfterSeconds ?? 0}`
      : waitingPath(sent.id) + (suggested ? "" : "?notice=resent");
    return answerForm(c, rt.settings.origin + path, null);
  });
}

function submitOrganization(c: Ctx): Promise<Response> {
  return withForm(c, async (field) =>
    answerForm(c, await answerQuestion(c.env.rt, c.req.param("id") ?? "", visitorOf(c), field("organization")), null),
  );
}

async function waitingState(c: Ctx): Promise<Response> {
  const id = c.req.param("id") ?? "";
  const waiting = await loadWaiting(c.env.rt, id, visitorOf(c));
  return waiting ? c.json({ state: waiting.state, mail: waiting.mail.kind }) : failureResponse(notFound("Sign-in", id));
}

async function logOut(c: Ctx): Promise<Response> {
  const next = await signedOutPath(c.env.rt, visitorOf(c));
  await signOut(c.env.rt, visitorOf(c));
  setCookie(c, "session", null);
  return isJsonRequest((name) => c.req.header(name)) ? c.json({ success: true }) : toOwnPage(c, next);
}

async function openInbox(c: Ctx): Promise<Response> {
  const key = c.req.query("key");
  if (!opensInbox(c.env.rt, key)) return c.notFound();
  setCookie(c, "inbox", key);
  return toOwnPage(c, "/inbox");
}

async function serveLogo(c: Ctx): Promise<Response> {
  const logo = await getLogo(c.env.rt.db, c.req.param("owner") ?? "");
  if (!logo) return c.notFound();
  const headers = { "content-type": logo.contentType, "cache-control": "public, max-age=31536000, immutable" };
  return c.body(Buffer.from(logo.base64, "base64"), 200, headers);
}

export const browserRoutes: Route[] = [
  plainRoute("post", "/auth/passwordless", requestLink),
  route("post", "/auth/passwordless/:org", requestOrganizationLink),
  route("get", "/auth/waiting/:id", waitingState),
  route("get", RESUME_PATH, async (c) =>
    c.json({ destination: await resumeDestination(c.env.rt, visitorOf(c), headOf(c).query) }),
  ),
  // The confirm page posts to its own URL. Under plain Next.js, proxy.ts has to rewrite that to the second path.
  ownPost("/passwordless/:token/confirm", confirm),
  ownPost("/auth/confirm/:token", confirm),
  ownPost("/auth/invitation", confirmInvitation),
  ownPost("/auth/code/:id", submitCode),
  ownPost("/auth/resend/:id", sendAgain),
  ownPost("/auth/organization/:id", submitOrganization),
  plainRoute("get", "/auth/callback", callback),
  plainRoute("get", "/auth/session", checkSession),
  ownPost("/auth/logout", logOut),
  route("get", "/auth/inbox", openInbox),
  route("get", "/logos/:owner/:version", serveLogo),
];
