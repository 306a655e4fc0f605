// The demands of the OpenID Foundation's Basic OP and Config OP plans, under the names of their modules. This is not
// their suite. Left out, as it skips them for a provider that does not announce the feature: idtoken-unsigned,
// scope-address, scope-phone and ensure-request-object-with-redirect-uri.
import { createLocalJWKSet, decodeJwt, importJWK, jwtVerify, UnsecuredJWT } from "jose";
import { expect, test } from "vitest";
import { appsOf, newPkce, parametersOf } from "../support/apps";
import { directoryOf } from "../support/directory";
import { sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, client, signIn, workos, sql } = stack;
const { admin, userId } = await directoryOf(stack);
const { addApp, authorizePath, signInAt, exchangeAs, refreshAs, userinfo } = appsOf(stack, admin);

const [app, person] = [await addApp("confidential"), await signIn()];
const { email } = person;
const sub = await userId(email);
await workos.userManagement.updateUser({ userId: sub, firstName: "Ada", lastName: "Lovelace" });
const discovery = await client().request("/.well-known/openid-configuration");
const { keys } = (await client().request(discovery.body.jwks_uri)).body;

const EMAIL = { email, email_verified: true };
const PROFILE = { name: "Ada Lovelace", given_name: "Ada", family_name: "Lovelace", preferred_username: email };
const [state, nonce] = ["state & more", "nonce-é"];
const path = (query = {}) => authorizePath(app, { state, nonce, ...query });

function verify(idToken) {
  const demands = { issuer: url, audience: app.id, algorithms: ["RS256"], requiredClaims: ["sub", "exp", "iat"] };
  return jwtVerify(idToken, createLocalJWKSet({ keys }), demands);
}

/** What the suite checks of every successful authorization response, and of the tokens that it leads to. */
async function finish(response, fields = {}) {
  expect(response.location.split("?")[0]).toBe(app.redirectUri);
  const answer = parametersOf(response);
  expect(answer).toEqual({ code: expect.stringMatching(/^[\w-]{32,}$/), state, iss: url });
  const { status, headers, body } = await exchangeAs(app, answer.code, fields);
  expect([status, headers.get("cache-control")]).toEqual([200, "no-store"]);
  expect(body).toMatchObject({ token_type: "Bearer", expires_in: 300, access_token: expect.stringMatching(/.{32}/) });
  const { payload: claims, protectedHeader: header } = await verify(body.id_token);
  return { ...body, code: answer.code, claims, header };
}

const flow = async (query = {}, browser = person) => finish(await browser.request(path(query)));

async function errorOf(query, browser = person) {
  const response = await browser.request(path(query));
  expect(response.location.split("?")[0]).toBe(app.redirectUri);
  const { error, ...rest } = parametersOf(response);
  expect(rest).toEqual({ error_description: expect.stringMatching(/^[ !#-[\]-~]+$/), state, iss: url });
  return error;
}

async function signedInAMinuteAgo() {
  const browser = await signIn();
  await sql(
    "update user_sessions set created_at = created_at - interval '1 minute' where proved_email = $1",
    browser.email,
  );
  return { browser, first: (await flow({}, browser)).claims };
}

test("oidcc-discovery-endpoint-verification", async () => {
  expect([discovery.status, discovery.headers.get("content-type")]).toEqual([200, "application/json"]);
  expect(discovery.body).toMatchObject({
    issuer: url,
    response_types_supported: ["code"],
    subject_types_supported: ["public"],
    id_token_signing_alg_values_supported: ["RS256"],
    scopes_supported: expect.arrayContaining(["openid"]),
    token_endpoint_auth_methods_supported: expect.arrayContaining(["client_secret_basic", "client_secret_post"]),
    request_uri_parameter_supported: false,
  });
  // They are https wherever the issuer is.
  for (const name of ["authorization_endpoint", "token_endpoint", "userinfo_endpoint", "jwks_uri"])
    expect(new URL(discovery.body[name]).origin).toBe(url);
  expect((await client().request("/.well-known/oauth-authorization-server")).body).toEqual(discovery.body);
  expect(keys.length).toBeGreaterThan(0);
  for (const key of keys) {
    expect(key).toMatchObject({ kty: "RSA", use: "sig", kid: expect.any(String) });
    expect((await importJWK(key, "RS256")).type).toBe("public");
  }
});

test("oidcc-server", async () => {
  const { claims, access_token } = await finish(await signInAt(client(), path(), email));
  expect(claims).toMatchObject({ sub, nonce, auth_time: expect.any(Number) });
  expect(discovery.body.claims_supported).toEqual(expect.arrayContaining(Object.keys(claims)));
  expect((await userinfo(access_token)).body.sub).toBe(sub);
});

test("oidcc-server-client-secret-post", async () => {
  const { code } = parametersOf(await person.request(path()));
  const { body } = await exchangeAs({ ...app, secret: undefined }, code, { client_secret: app.secret });
  expect((await verify(body.id_token)).payload.sub).toBe(sub);
});

test("oidcc-response-type-missing", async () => {
  expect(await errorOf({ response_type: "" })).toBe("invalid_request");
});

test("oidcc-idtoken-signature", async () => {
  const { header } = await flow();
  expect(header.alg).toBe("RS256");
  expect(keys.map(({ kid }) => kid)).toContain(header.kid);
});

test.each([
  ["oidcc-userinfo-get", (token) => ({ headers: { authorization: `Bearer ${token}` } })],
  ["oidcc-userinfo-post-header", (token) => ({ method: "POST", headers: { authorization: `Bearer ${token}` } })],
  ["oidcc-userinfo-post-body", (access_token) => ({ method: "POST", body: new URLSearchParams({ access_token }) })],
])("%s", async (_, sending) => {
  const { status, body } = await client().request("/oauth/userinfo", sending((await flow()).access_token));
  expect([status, body.sub]).toEqual([200, sub]);
});

test("oidcc-ensure-request-without-nonce-succeeds-for-code-flow", async () => {
  expect((await flow({ nonce: "" })).claims).not.toHaveProperty("nonce");
});

test.each([
  ["oidcc-scope-profile", "openid profile", PROFILE],
  ["oidcc-scope-email", "openid email", EMAIL],
  ["oidcc-scope-all", "openid profile email address phone", { ...PROFILE, ...EMAIL }],
])("%s", async (_, scope, claims) => {
  const tokens = await flow({ scope });
  expect(tokens.scope).toBe(scope.replace(" address phone", ""));
  expect((await userinfo(tokens.access_token)).body).toMatchObject({ sub, ...claims });
});

test("oidcc-alternate-happy-flow", async () => {
  const [route, query] = path({ scope: "email openid" }).split("?");
  const { claims } = await finish(await person.request(`${route}?${query.split("&").reverse().join("&")}`));
  expect(claims).toMatchObject({ sub, ...EMAIL });
});

test.each([
  ["oidcc-display-page", { display: "page" }],
  ["oidcc-display-popup", { display: "popup" }],
  ["oidcc-login-hint", { login_hint: "buffy@example.com" }],
  ["oidcc-ui-locales", { ui_locales: "se" }],
  ["oidcc-claims-locales", { claims_locales: "se" }],
  ["oidcc-ensure-request-with-unknown-parameter-succeeds", { extra: "foobar" }],
  ["oidcc-ensure-request-with-acr-values-succeeds", { acr_values: "1 2" }],
])("%s", async (_, query) => {
  const page = await client().follow(path(query));
  expect([page.status, page.text]).toEqual([200, expect.stringContaining('name="email"')]);
  expect((await flow(query)).claims.sub).toBe(sub);
});

test.each([
  ["oidcc-prompt-login", { prompt: "login" }],
  ["oidcc-max-age-1", { max_age: "1" }],
])("%s", async (_, query) => {
  const { browser, first } = await signedInAMinuteAgo();
  const { claims } = await finish(await signInAt(browser, path(query), browser.email));
  expect(claims.sub).toBe(first.sub);
  expect(claims.auth_time).toBeGreaterThanOrEqual(first.auth_time + 60);
});

test("oidcc-prompt-none-not-logged-in", async () => {
  expect(await errorOf({ prompt: "none" }, client())).toBe("login_required");
});

test.each([
  ["oidcc-prompt-none-logged-in", { prompt: "none" }],
  ["oidcc-max-age-10000", { max_age: "10000" }],
])("%s", async (_, query) => {
  const { browser, first } = await signedInAMinuteAgo();
  expect(first.auth_time).toBeLessThanOrEqual(first.iat - 60);
  expect((await flow(query, browser)).claims).toMatchObject({ sub: first.sub, auth_time: first.auth_time });
});

test("oidcc-id-token-hint", async () => {
  const { id_token, claims } = await flow();
  const hinted = { prompt: "none", id_token_hint: id_token };
  expect((await flow(hinted)).claims).toMatchObject({ sub, auth_time: claims.auth_time });
  expect(await errorOf(hinted, admin)).toBe("login_required");
});

test.each([
  ["oidcc-codereuse", 0],
  ["oidcc-codereuse-30seconds", 30],
])("%s", async (_, seconds) => {
  const { code, access_token } = await flow();
  await sql(`update app_grants set created_at = created_at - interval '${seconds} seconds'`);
  const { status, body } = await exchangeAs(app, code);
  expect([status, body.error]).toEqual([400, "invalid_grant"]);
  expect((await userinfo(access_token)).status).toBe(401);
});

test("oidcc-ensure-registered-redirect-uri", async () => {
  const { status, location, headers } = await person.request(path({ redirect_uri: `${app.redirectUri}/other` }));
  expect([status, location, headers.get("content-type")]).toEqual([400, null, expect.stringContaining("text/html")]);
});

test("oidcc-ensure-post-request-succeeds", async () => {
  const fields = Object.fromEntries(new URL(path(), url).searchParams);
  const posted = await client().form("/oauth/authorize", fields, { origin: app.origin });
  expect([posted.status, posted.headers.getSetCookie()]).toEqual([303, []]);
  expect((await finish(await person.follow(posted))).claims).toMatchObject({ sub, nonce });
});

test("oidcc-request-uri-unsigned-supported-correctly-or-rejected-as-unsupported", async () => {
  expect(await errorOf({ request_uri: `${url}/request.jwt` })).toBe("request_uri_not_supported");
});

test("oidcc-unsigned-request-object-supported-correctly-or-rejected-as-unsupported", async () => {
  expect(await errorOf({ request: new UnsecuredJWT({ state, nonce }).encode() })).toBe("request_not_supported");
});

test("oidcc-claims-essential", async () => {
  const { access_token } = await flow({ claims: JSON.stringify({ userinfo: { name: { essential: true } } }) });
  expect((await userinfo(access_token)).body.name).toBe(PROFILE.name);
});

test("oidcc-refresh-token", async () => {
  const first = await flow({ scope: "openid offline_access" });
  const stolen = await refreshAs(await addApp("confidential"), first.refresh_token);
  expect([stolen.status, stolen.body.error]).toEqual([400, "invalid_grant"]);
  const { body } = await refreshAs(app, first.refresh_token);
  expect(body.access_token).not.toBe(first.access_token);
  expect((await verify(body.id_token)).payload).toMatchObject({ sub, auth_time: first.claims.auth_time });
  expect(decodeJwt(body.id_token)).not.toHaveProperty("nonce");
  expect((await userinfo(body.access_token)).body.sub).toBe(sub);
});

test("oidcc-ensure-request-with-valid-pkce-succeeds", async () => {
  const { verifier, ...challenge } = newPkce();
  const { claims } = await finish(await person.request(path(challenge)), { code_verifier: verifier });
  expect(claims.sub).toBe(sub);
});
