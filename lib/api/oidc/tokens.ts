// The endpoints that an app calls itself.

import { unescape as percentDecode } from "node:querystring";
import { auth as basicCredentials } from "hono/utils/basic-auth";
import { claimsOf } from "@/lib/apps/claims";
import { issueClientToken } from "@/lib/apps/client-tokens";
import type { Credentials } from "@/lib/apps/clients";
import { authenticateClient } from "@/lib/apps/clients";
import { hasScope } from "@/lib/apps/grants";
import { signIdToken } from "@/lib/apps/id-token";
import { introspect } from "@/lib/apps/introspect";
import { findLiveToken } from "@/lib/apps/live-token";
import type { Issued } from "@/lib/apps/tokens";
import { exchangeAppCode, refreshAppTokens, revokeAppToken } from "@/lib/apps/tokens";
import type { App } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, isFailure } from "@/lib/base/failure";
import type { OAuthParameters } from "@/lib/base/http/oauth-parameters";
import { oauthParameters } from "@/lib/base/http/oauth-parameters";
import { jsonReply } from "@/lib/base/http/reply";
import { noteProblem } from "@/lib/directory/apps/problems";
import type { Ctx } from "../context";
import { answerWith, bearerToken, visitorOf } from "../context";
import { readBody } from "../input";
import type { Route } from "../route";
import { route } from "../route";

/** Every refusal in the form of RFC 6749 5.2. */
function oauthError(c: Ctx, { code, message, retryAfterSeconds }: Failure): Response {
  const body = { error: code, error_description: message };
  if (code === "too_many_requests")
    return c.json({ ...body, error: "temporarily_unavailable" }, 429, { "retry-after": String(retryAfterSeconds) });
  if (code === "payload_too_large") return c.json({ ...body, error: "invalid_request" }, 413);
  if (code !== "invalid_client") return c.json(body, 400);
  // Only if it was tried: on this header a browser asks its user for a password.
  return c.json(body, 401, c.req.header("authorization") ? { "www-authenticate": 'Basic realm="Postern"' } : {});
}

function invalidRequest(message: string): Failure {
  return fail("invalid_request", { message });
}

async function readForm(c: Ctx): Promise<OAuthParameters | Failure> {
  const text = await readBody(c);
  if (isFailure(text)) return text;
  if (text && !/^application\/x-www-form-urlencoded\s*(;|$)/i.test(c.req.header("content-type") ?? ""))
    return invalidRequest("Send the parameters as application/x-www-form-urlencoded.");
  const form = oauthParameters(new URLSearchParams(text));
  return form.repeated ? invalidRequest("A parameter was sent more than once.") : form;
}

function credentialsOf(c: Ctx, form: OAuthParameters): Credentials | Failure {
  const posted = { clientId: form.get("client_id"), secret: form.get("client_secret") ?? undefined };
  const basic = basicCredentials(c.req.raw);
  if (!basic) return posted;
  // Clients should form-encode both, and some do not. Ours hold no % and no space, so both ways read the same.
  const [clientId, secret] = [percentDecode(basic.username), percentDecode(basic.password)];
  const agree = (posted.clientId ?? clientId) === clientId && (posted.secret ?? secret) === secret;
  return agree ? { clientId, secret } : invalidRequest("The credentials in the header and in the body differ.");
}

/** A route that an app calls with its credentials. */
function clientRoute(
  path: string,
  handle: (c: Ctx, app: App, form: OAuthParameters) => Promise<object | Failure>,
): Route {
  async function answer(c: Ctx): Promise<object | Failure> {
    const form = await readForm(c);
    if (isFailure(form)) return form;
    const credentials = credentialsOf(c, form);
    const app = isFailure(credentials) ? credentials : await authenticateClient(c.env.rt, credentials, visitorOf(c).ip);
    return isFailure(app) ? app : handle(c, app, form);
  }
  return route("post", path, async (c) => {
    const result = await answer(c);
    return isFailure(result) ? oauthError(c, result) : answerWith(c, jsonReply(200, result, { pragma: "no-cache" }));
  });
}

async function issue(c: Ctx, app: App, form: OAuthParameters): Promise<Issued | Failure> {
  const [type, code, refreshToken] = [form.get("grant_type"), form.get("code"), form.get("refresh_token")];
  if (type === "authorization_code") {
    if (!code) return invalidRequest("code is required.");
    const exchange = {
      code,
      resources: form.resources,
      redirectUri: form.get("redirect_uri"),
      codeVerifier: form.get("code_verifier"),
    };
    return exchangeAppCode(c.env.rt, app, exchange, visitorOf(c).ip);
  }
  if (type === "refresh_token")
    return refreshToken
      ? refreshAppTokens(c.env.rt, app, refreshToken, form.resources)
      : invalidRequest("refresh_token is required.");
  return fail(type ? "unsupported_grant_type" : "invalid_request", {
    message: "grant_type must be authorization_code, refresh_token or client_credentials.",
  });
}

/** These refusals mean that the app or its registration needs mending, so its page in the console shows them. */
async function noted(c: Ctx, app: App, form: OAuthParameters, refusal: Failure): Promise<Failure> {
  if (refusal.code !== "invalid_target" && refusal.code !== "unauthorized_client") return refusal;
  const sent = [`grant_type=${form.get("grant_type")}`, ...form.resources.map((uri) => `resource=${uri}`)].join(" ");
  await noteProblem(c.env.rt, app.id, visitorOf(c).ip, { kind: "token", sent, detail: refusal.message });
  return refusal;
}

async function token(c: Ctx, app: App, form: OAuthParameters): Promise<object | Failure> {
  const { rt } = c.env;
  const bearer = { token_type: "Bearer", expires_in: rt.settings.POSTERN_ACCESS_TOKEN_SECONDS };
  const ofClient = form.get("grant_type") === "client_credentials";
  const issued = await (ofClient ? issueClientToken(rt, app, form.resources) : issue(c, app, form));
  if (typeof issued === "string") return { access_token: issued, ...bearer };
  if (isFailure(issued)) return noted(c, app, form, issued);
  const { identity, grant, accessToken, refreshToken } = issued;
  return {
    access_token: accessToken,
    ...bearer,
    ...(grant.scope && { scope: grant.scope }),
    ...(refreshToken && { refresh_token: refreshToken }),
    ...(hasScope(grant, "openid") && { id_token: await signIdToken(rt, identity, grant) }),
  };
}

async function revoke(c: Ctx, app: App, form: OAuthParameters): Promise<object | Failure> {
  const presented = form.get("token");
  if (!presented) return invalidRequest("token is required.");
  await revokeAppToken(c.env.rt, app, presented);
  return {};
}

async function introspection(c: Ctx, app: App, form: OAuthParameters): Promise<object | Failure> {
  if (app.kind === "public") return fail("invalid_client", { message: "Introspection needs an app with a secret." });
  const presented = form.get("token");
  return presented ? introspect(c.env.rt, app, presented) : invalidRequest("token is required.");
}

async function userinfo(c: Ctx): Promise<Response> {
  const form = c.req.method === "POST" ? await readForm(c) : null;
  if (isFailure(form) && form.code === "payload_too_large") return oauthError(c, form);
  const presented = bearerToken(c) ?? (isFailure(form) ? null : form?.get("access_token"));
  const live = presented ? await findLiveToken(c.env.rt, presented) : null;
  if (live?.kind === "access" && live.person)
    return c.json(await claimsOf(c.env.rt, live.person.identity, live.person.grant));
  const body = { error: "invalid_token", error_description: "The access token is missing, wrong, expired or revoked." };
  // RFC 6750 3.1 wants no error code for a request that held no token.
  return c.json(body, 401, {
    "www-authenticate": `Bearer realm="Postern"${presented ? ', error="invalid_token"' : ""}`,
  });
}

export const oidcTokenRoutes: Route[] = [
  clientRoute("/oauth/token", token),
  clientRoute("/oauth/revoke", revoke),
  clientRoute("/oauth/introspect", introspection),
  route("get", "/oauth/userinfo", userinfo),
  route("post", "/oauth/userinfo", userinfo),
];
