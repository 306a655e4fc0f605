// Offers every credential at every door. One person holds them all, so only the app that each belongs to tells them apart.
import { hash } from "node:crypto";
import { createLocalJWKSet, decodeJwt, jwtVerify } from "jose";
import { expect, test } from "vitest";
import { appsOf, parametersOf } from "../support/apps";
import { directoryOf } from "../support/directory";
import { API_KEY, APP_CALLBACK, CLIENT_ID } from "../support/postern";
import { sharedStack } from "../support/stack";

const stack = await sharedStack();
const { client, signIn, api, codeFor, exchange, sql } = stack;
const { admin, refresh, inConsole } = await directoryOf(stack);
const { addApp, authorizePath, callAs, exchangeAs, refreshAs, userinfo, enter, visitSite } = appsOf(stack, admin);

const person = await signIn();
const credentials: Record<string, string> = {};
/** Each door says whether it took the value, and names the credentials that it is for. */
const doors: Record<string, { own: string[]; takes(value: string): Promise<boolean> }> = {};

function door(name, own, offer, taken = ({ status }) => status === 200) {
  async function takes(value) {
    const answer = await offer(value);
    expect(answer.status, name).toBeLessThan(429);
    return taken(answer);
  }
  doors[name] = { own, takes };
}

// The apps share a redirect URI and a verifier, so that neither can be what refuses a code.
const verifier = "0123456789abcdef".repeat(4);
const challenge = { code_challenge: hash("sha256", verifier, "base64url"), code_challenge_method: "S256" };
const gates = { wiki: await addApp("gate"), files: await addApp("gate") };
const API = "https://api.example";
const withTokens = { redirectUris: APP_CALLBACK, clientCredentials: "on" };
const clients = {
  first: await addApp("confidential", {
    ...withTokens,
    resources: `${API} ${gates.wiki.origin} ${gates.files.origin}`,
  }),
  second: await addApp("confidential", { ...withTokens, resources: gates.wiki.origin }),
  public: await addApp("public", { redirectUris: APP_CALLBACK }),
};
const { id: wikiId, origin: wikiOrigin } = gates.wiki;
await inConsole("saveApp", {
  id: wikiId,
  name: "Wiki",
  origin: wikiOrigin,
  audience: "everyone",
  allowedClients: clients.first.id,
});

for (const [name, app] of Object.entries(clients)) {
  const tokens = await enter(person, app);
  credentials[`${name} code`] = parametersOf(await person.request(authorizePath(app, challenge))).code;
  for (const kind of ["access_token", "refresh_token", "id_token"]) credentials[`${name} ${kind}`] = tokens[kind];
  if (app.secret) credentials[`${name} secret`] = app.secret;

  door(`${name} exchange`, [`${name} code`], (code) => exchangeAs(app, code, { code_verifier: verifier }));
  door(`${name} refresh`, [`${name} refresh_token`], (token) => refreshAs(app, token));
  const secret = app.secret ? [`${name} secret`] : [];
  door(`${name} Basic`, secret, (value) => callAs({ ...app, secret: value }, "/oauth/revoke", { token: "none" }));
  door(`${name} client_secret`, secret, (client_secret) =>
    callAs({ ...app, secret: undefined }, "/oauth/revoke", { client_secret, token: "none" }),
  );
  door(
    `${name} id_token_hint`,
    [`${name} id_token`],
    (id_token_hint) => person.request(authorizePath(app, { ...challenge, prompt: "none", id_token_hint })),
    (answer) => "code" in parametersOf(answer),
  );
}
const ofClients = (kind) => Object.keys(clients).map((name) => `${name} ${kind}`);
const bearer = (value) => ({ authorization: `Bearer ${value}` });

const ownToken = async (app, resource = "") =>
  (await callAs(app, "/oauth/token", { grant_type: "client_credentials", resource })).body.access_token;
for (const [name, resource] of Object.entries({ API, wiki: gates.wiki.origin, files: gates.files.origin })) {
  credentials[`first person's JWT for ${name}`] = (await enter(person, clients.first, { resource })).access_token;
  credentials[`first own JWT for ${name}`] = await ownToken(clients.first, resource);
}
credentials["first own opaque token"] = await ownToken(clients.first);
credentials["second own JWT for wiki"] = await ownToken(clients.second, gates.wiki.origin);
const named = (pattern) => Object.keys(credentials).filter((name) => pattern.test(name));
const tokensOf = (name) => named(new RegExp(`^${name} (access_token|refresh_token|own |person's )`));

door("userinfo", [...ofClients("access_token"), ...named(/person's JWT/)], userinfo);
for (const name of ["first", "second"]) {
  door(
    `${name} introspection`,
    [...tokensOf(name), ...named(/JWT for wiki/)],
    (token) => callAs(clients[name], "/oauth/introspect", { token }),
    ({ body }) => body.active,
  );
  door(`${name} client credentials`, [`${name} secret`], (secret) =>
    callAs({ ...clients[name], secret }, "/oauth/token", { grant_type: "client_credentials" }),
  );
}

for (const [name, app] of Object.entries(gates)) {
  const site = visitSite(app);
  // The same verifier again, under the name that this site gives its cookie.
  await site.leave();
  const [verifierName] = site.cookies.keys();
  site.cookies.set(verifierName, verifier);
  await site.enter(person);
  const [cookieName, cookie] = [...site.cookies].find(([key]) => key !== verifierName);
  credentials[`${name} cookie`] = cookie;
  site.cookies.delete(cookieName);
  credentials[`${name} code`] = parametersOf(await person.request(await site.leave())).code;

  door(`${name} gate`, [`${name} cookie`], (value) => site.check("/", { cookie: `${cookieName}=${value}` }));
  const scripts = name === "wiki" ? ["first own JWT for wiki"] : [];
  door(`${name} gate by bearer`, [`first person's JWT for ${name}`, ...scripts], (value) =>
    site.check("/", bearer(value)),
  );
  door(
    `${name} callback`,
    [`${name} code`],
    (code) => site.request(`/.postern/callback?code=${code}`),
    () => site.cookies.delete(cookieName),
  );
  doors[`${name} gate`].signOut = (value) => site.form("/.postern/logout", {}, { cookie: `${cookieName}=${value}` });
}

const withCookie = (value) => ({ headers: { cookie: `postern_session=${value}` } });
credentials["Postern cookie"] = person.cookies.get("postern_session");
door("/auth/session", ["Postern cookie"], (value) => client().request("/auth/session", withCookie(value)));
door(
  "single sign-on",
  ["Postern cookie"],
  (value) => client().request(authorizePath(clients.first, { prompt: "none" }), withCookie(value)),
  (answer) => "code" in parametersOf(answer),
);
door(
  "/auth/callback",
  [],
  (code) => person.request(`/auth/callback?code=${code}`),
  ({ headers }) => headers.getSetCookie().some((cookie) => cookie.startsWith("postern_session")),
);

const workosCode = () => codeFor(person.email, { redirectURI: APP_CALLBACK });
const workosTokens = (await exchange(await workosCode())).body;
Object.assign(credentials, {
  "API key": API_KEY,
  "WorkOS access_token": workosTokens.access_token,
  "WorkOS refresh_token": workosTokens.refresh_token,
  "WorkOS code": await workosCode(),
});
door("WorkOS API", ["API key"], (key) => api("GET", "/user_management/users", undefined, bearer(key)));
door(
  "WorkOS client_secret",
  ["API key"],
  (client_secret) =>
    client().json("/sso/token", { grant_type: "authorization_code", client_id: CLIENT_ID, client_secret, code: "c" }),
  ({ body }) => body.error === "invalid_grant",
);
door("WorkOS exchange", ["WorkOS code"], (code) => exchange(code));
door("WorkOS exchange by PKCE", [], (code) =>
  client().json("/user_management/authenticate", {
    grant_type: "authorization_code",
    client_id: CLIENT_ID,
    code_verifier: verifier,
    code,
  }),
);
door("WorkOS refresh", ["WorkOS refresh_token"], (token) => refresh(token));

// As those who check a token themselves, and no more of it than they must.
for (const [name, path, own, demands] of [
  ["a WorkOS app", `/sso/jwks/${CLIENT_ID}`, ["WorkOS access_token"], {}],
  ["an app, as its ID token", "/oauth/jwks", ["first id_token"], { audience: clients.first.id }],
  ["an API", "/oauth/jwks", named(/JWT for API/), { audience: API }],
]) {
  const keys = createLocalJWKSet((await client().request(path)).body);
  doors[name] = { own, takes: (token) => jwtVerify(token, keys, demands).then(Boolean, () => false) };
}

const othersThan = (own) => Object.entries(credentials).filter(([name]) => !own.includes(name));
const spent = () =>
  sql(`select (select count(*) from app_grants where user_session_id is not null) as exchanged,
    (select count(*) from app_grants where revoked_at is not null) as revoked,
    (select count(*) from app_tokens where used_at is null) as unused,
    (select count(*) from client_tokens) as own,
    (select count(*) from user_sessions where ended_at is null) as live`);
const atFirst = await spent();

test("every credential is there, is distinct and has a door", () => {
  const values = Object.values(credentials);
  expect(new Set(values.filter((value) => value?.length >= 32)).size).toBe(31);
  expect(new Set(Object.values(doors).flatMap(({ own }) => own))).toEqual(new Set(Object.keys(credentials)));
});

test.each(Object.keys(doors))("%s takes no other credential, and spends none", async (name) => {
  const { own, takes } = doors[name];
  const taken = await Promise.all(othersThan(own).map(async ([label, value]) => ((await takes(value)) ? label : [])));
  expect(taken.flat()).toEqual([]);
  expect(await spent()).toEqual(atFirst);
});

test("/sso/token takes no code of an app", async () => {
  for (const name of [...ofClients("code"), "wiki code"]) {
    const fields = { grant_type: "authorization_code", client_id: CLIENT_ID, client_secret: API_KEY };
    expect((await client().form("/sso/token", { ...fields, code: credentials[name] })).body.error).toBe(
      "invalid_grant",
    );
  }
});

test("a client id counts only on its own side", async () => {
  for (const id of [CLIENT_ID, gates.wiki.id]) {
    const app = { id, secret: id === CLIENT_ID ? API_KEY : undefined, redirectUri: APP_CALLBACK };
    expect(await person.request(authorizePath(app))).toMatchObject({ status: 400, location: null });
    expect((await exchangeAs(app, credentials["wiki code"])).body.error).toBe("invalid_client");
  }
  const { id, secret } = clients.first;
  const query = new URLSearchParams({ client_id: id, response_type: "code", provider: "authkit" });
  expect(await person.request(`/user_management/authorize?${query}`)).toMatchObject({ status: 400, location: null });
  const posing = await exchange(credentials["WorkOS code"], bearer(secret), { client_id: id, client_secret: secret });
  expect(posing.body.error).toBe("invalid_client");
  expect((await visitSite({ id, origin: gates.wiki.origin }).check()).status).toBeGreaterThanOrEqual(400);
});

test("nobody revokes or signs out with another's credential", async () => {
  for (const [name, app] of Object.entries(clients)) {
    const others = othersThan(tokensOf(name));
    const answers = await Promise.all(others.map(([, token]) => callAs(app, "/oauth/revoke", { token })));
    expect(new Set(answers.map(({ status }) => status))).toEqual(new Set([200]));
  }
  await Promise.all(othersThan(["wiki cookie"]).map(([, value]) => doors["wiki gate"].signOut(value)));
  await Promise.all(
    othersThan(ofClients("id_token")).map(([, hint]) => person.request(`/oauth/logout?id_token_hint=${hint}`)),
  );
  await client().request(`/user_management/sessions/logout?session_id=${decodeJwt(credentials["first id_token"]).sid}`);
  expect(await spent()).toEqual(atFirst);
});

// Last, since this does spend them.
test("after all those offers, each credential still opens its own doors", async () => {
  for (const [name, { own, takes }] of Object.entries(doors))
    for (const label of own) expect(await takes(credentials[label]), `${label} at ${name}`).toBe(true);
});
