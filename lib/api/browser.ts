// What browsers call. These are plain handlers rather than server actions because their
// redirects lead to other apps or set cookies, and their URLs must outlive a deployment.
import { Hono, type Next } from "hono";
import { z } from "zod";
import { fail, isFailure, notFound } from "@/lib/failure";
import { type CookieKind, cookieHeader } from "@/lib/http/cookies";
import { plainPage } from "@/lib/http/plain-page";
import { isJsonRequest, isOwnPost, type Visitor } from "@/lib/http/visitor";
import { opensInbox } from "@/lib/mail/inbox";
import { getLogo } from "@/lib/organizations/brand";
import { organizationByIdOrSlug } from "@/lib/organizations/organizations";
import { finishSignIn } from "@/lib/passwordless/callback";
import { submitConfirmation } from "@/lib/passwordless/link";
import { requestByForm } from "@/lib/passwordless/request-by-form";
import { loadWaiting, submitSignInCode } from "@/lib/passwordless/waiting";
import { signOut } from "@/lib/user-sessions/end";
import { identifyCookie } from "@/lib/user-sessions/read";
import { serializeUser } from "@/lib/wire/serialize";
import { type Ctx, type Env, visitorOf, wantsPage } from "./context";
import { failureResponse } from "./errors";
import * as field from "./fields";
import { parseBody, readBody, validate } from "./input";

function setCookie(c: Ctx, kind: CookieKind, value: string | null): void {
  c.header("set-cookie", cookieHeader(c.env.rt.settings, kind, value), { append: true });
}

function rememberedVisitor(c: Ctx): Visitor {
  const visitor = visitorOf(c);
  setCookie(c, "browser", visitor.browserId);
  return visitor;
}

function toOwnPage(c: Ctx, path: string): Response {
  return c.redirect(c.env.rt.settings.origin + path, 303);
}

async function ownPostsOnly(c: Ctx, next: Next): Promise<Response | undefined> {
  const { settings } = c.env.rt;
  if (isOwnPost(settings, (name) => c.req.header(name))) return next().then(() => undefined);
  if (wantsPage(c)) return plainPage("wrong_origin", settings.origin);
  return failureResponse(
    c,
    fail("cross_origin_request", { message: `Send this from ${settings.origin}, or as JSON without an Origin.` }),
  );
}

/** Runs `respond` with one field of a small form, or null if the form lacks it. */
async function withFormField(
  c: Ctx,
  name: string,
  respond: (value: string | null) => Promise<string>,
): Promise<Response> {
  const text = await readBody(c);
  if (isFailure(text)) return failureResponse(c, text);
  const form = await new Response(text, { headers: { "content-type": c.req.header("content-type") ?? "" } })
    .formData()
    .catch(() => null);
  const value = form?.get(name);
  return c.redirect(await respond(typeof value === "string" ? value : null), 303);
}

const SignInRequest = z.object({ email: field.email, returnTo: field.optional(z.string()) });

async function requestLink(c: Ctx, organizationId?: string): Promise<Response> {
  const text = await readBody(c);
  const parsed = isFailure(text) ? text : parseBody(c, text);
  const body = isFailure(parsed) ? parsed : validate(SignInRequest, parsed.fields);
  const session = isFailure(body)
    ? body
    : await requestByForm(c.env.rt, rememberedVisitor(c), { ...body.value, organizationId });
  if (isFailure(session)) return failureResponse(c, session, session.code === "rate_limit_exceeded" ? 429 : undefined);
  return c.json({ success: true, message: "If this address may sign in, a sign-in link is on its way." });
}

export const browserRoutes = new Hono<Env>();

browserRoutes.post("/auth/passwordless", ownPostsOnly, (c) => requestLink(c));

browserRoutes.post("/auth/passwordless/:org", ownPostsOnly, async (c) => {
  const named = c.req.param("org") ?? "";
  const organization = await organizationByIdOrSlug(c.env.rt.db, named);
  return organization ? requestLink(c, organization.id) : failureResponse(c, notFound("Organization", named));
});

// The confirm page posts to its own URL. Under plain Next.js, proxy.ts has to rewrite that to the second path.
browserRoutes.on("POST", ["/passwordless/:token/confirm", "/auth/confirm/:token"], ownPostsOnly, (c) =>
  withFormField(c, "email", (email) =>
    submitConfirmation(c.env.rt, c.req.param("token") ?? "", rememberedVisitor(c), email),
  ),
);

browserRoutes.post("/auth/code/:id", ownPostsOnly, (c) =>
  withFormField(c, "code", (code) => submitSignInCode(c.env.rt, c.req.param("id") ?? "", visitorOf(c), code ?? "")),
);

browserRoutes.get("/auth/waiting/:id", async (c) => {
  const waiting = await loadWaiting(c.env.rt, c.req.param("id"), visitorOf(c));
  return waiting ? c.json({ state: waiting.state }) : failureResponse(c, notFound("Sign-in", c.req.param("id")));
});

browserRoutes.get("/auth/callback", async (c) => {
  const outcome = await finishSignIn(c.env.rt, visitorOf(c), {
    code: c.req.query("code"),
    state: c.req.query("state"),
  });
  if (outcome === "invalid_state") return plainPage("invalid_state", c.env.rt.settings.origin);
  if (outcome === "failed") return toOwnPage(c, "/login?error=auth_failed");
  if (outcome.cookie) setCookie(c, "session", outcome.cookie);
  return toOwnPage(c, outcome.destination);
});

browserRoutes.get("/auth/session", async (c) => {
  const identity = await identifyCookie(c.env.rt.db, visitorOf(c).sessionCookie);
  if (!identity) return failureResponse(c, fail("unauthorized", { message: "Nobody is signed in." }));
  const { user, session } = identity;
  // For a proxy's auth_request, which sees headers only.
  c.header("x-postern-user-id", user.id);
  c.header("x-postern-email", user.email.replace(/[^!-~]+/g, encodeURIComponent));
  if (session.organizationId) c.header("x-postern-organization-id", session.organizationId);
  return c.json({ user: serializeUser(user), organization_id: session.organizationId });
});

browserRoutes.post("/auth/logout", ownPostsOnly, async (c) => {
  await signOut(c.env.rt, visitorOf(c));
  setCookie(c, "session", null);
  return isJsonRequest((name) => c.req.header(name))
    ? c.json({ success: true })
    : toOwnPage(c, "/login?notice=signed_out");
});

browserRoutes.get("/auth/inbox", (c) => {
  const key = c.req.query("key");
  if (!opensInbox(c.env.rt, key)) return c.notFound();
  setCookie(c, "inbox", key);
  return toOwnPage(c, "/inbox");
});

browserRoutes.get("/logos/:org/:version", async (c) => {
  const logo = await getLogo(c.env.rt.db, c.req.param("org"));
  if (!logo) return c.notFound();
  const headers = { "content-type": logo.contentType, "cache-control": "public, max-age=31536000, immutable" };
  return c.body(Buffer.from(logo.base64, "base64"), 200, headers);
});
