// Tokens for APIs, as openid-client asks for them and as the example API checks them.

import { decodeJwt, decodeProtectedHeader } from "jose";
import * as oidc from "openid-client";
import { expect, test } from "vitest";
import { directoryOf } from "../support/directory";
import { wordsOf } from "../support/feedback";
import { loopbackOnly } from "../support/loopback";
import { environment, postern } from "../support/postern";
import { accepts, freePort, launch, root } from "../support/processes";
import { sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, server, signIn, workos } = stack;
const { admin, inConsole, member } = await directoryOf(stack);
const { fetch } = await loopbackOnly();

const port = await freePort();
const [API, OTHER, CALLBACK] = [`http://localhost:${port}`, "urn:example:other", "https://app.example/callback"];
const env = environment({ POSTERN_URL: url, PORT: port });
const example = launch(process.execPath, ["--import", "tsx", "examples/api/server.ts"], { cwd: root, env });
await example.until("the example to start", () => accepts(port));
const callApi = (path, token) =>
  fetch(`http://127.0.0.1:${port}${path}`, { headers: { authorization: `Bearer ${token}` } });

async function command(...args) {
  const { status, output } = await postern(["apps", ...args, "--json"], server.settings);
  expect(status, output).toBe(0);
  return JSON.parse(output);
}

function clientFor({ client_id, client_secret }) {
  const options = { execute: [oidc.allowInsecureRequests], [oidc.customFetch]: fetch };
  const method = client_secret ? oidc.ClientSecretBasic(client_secret) : oidc.None();
  return oidc.discovery(new URL(url), client_id, {}, method, options);
}
const register = async (id, ...flags) => clientFor(await command("add", id, "--client-id", id, ...flags));

const staff = await workos.organizations.createOrganization({ name: "Staff" });
const customer = await workos.organizations.createOrganization({ name: "Customer" });
await inConsole("definePermission", { slug: "reports:read", name: "" });
await inConsole("defineRole", { slug: "reader", name: "Reader", permissions: "reports:read" });
const forPeople = ["--redirect-uri", CALLBACK, "--organization", "staff", "--resource", API];
const app = await register("notes", ...forPeople, "--resource", OTHER);
const resourceServer = await register("the-api", "--client-credentials", "--resource", API);

async function reader() {
  const membership = await member(staff.id);
  for (const { id } of [membership, await member(customer.id, membership.email)])
    await inConsole("setMemberRole", { id, roles: "reader" });
  return { ...membership, browser: await signIn(membership.email) };
}

async function tokensFor({ browser }, resources, atExchange = {}) {
  const parameters = new URLSearchParams({ redirect_uri: CALLBACK, scope: "openid permissions offline_access" });
  for (const resource of resources) parameters.append("resource", resource);
  const { location } = await browser.request(oidc.buildAuthorizationUrl(app, parameters));
  return oidc.authorizationCodeGrant(app, new URL(location), {}, atExchange);
}

const isActive = async (token, caller = resourceServer) => (await oidc.tokenIntrospection(caller, token)).active;

test("a token for an API is a JWT by RFC 9068, with the permissions of the app's audience alone", async () => {
  const person = await reader();
  const { access_token, id_token } = await tokensFor(person, [API]);
  expect(decodeProtectedHeader(access_token)).toMatchObject({ typ: "at+jwt", alg: "RS256" });
  const claims = decodeJwt(access_token);
  expect(claims).toMatchObject({ iss: url, aud: API, sub: person.userId, client_id: "notes", exp: claims.iat + 300 });
  expect([claims.permissions, decodeJwt(id_token).permissions]).toEqual(Array(2).fill(["staff:reports:read"]));
  expect(await isActive(claims.jti, app)).toBe(false);

  expect(await (await callApi("/whoami", access_token)).json()).toEqual({ user: person.userId, email: person.email });
  const reports = async (slug) => (await callApi(`/organizations/${slug}/reports`, access_token)).status;
  expect([await reports("staff"), await reports("customer")]).toEqual([200, 403]);
});

test("the example API refuses an ID token, an opaque token, another API's and an altered one", async () => {
  const person = await reader();
  const [opaque, other, own] = [
    await tokensFor(person, []),
    await tokensFor(person, [OTHER]),
    await tokensFor(person, [API]),
  ];
  expect(opaque.access_token).not.toContain(".");
  const altered = own.access_token.replace(/[^.]+$/, other.access_token.split(".")[2]);
  for (const token of [opaque.id_token, opaque.access_token, other.access_token, altered, ""])
    expect((await callApi("/whoami", token)).status).toBe(401);
  expect(await isActive(altered)).toBe(false);
});

test("an app picks among the APIs that the sign-in named, and a refusal costs it nothing", async () => {
  const person = await reader();
  const audienceOf = ({ access_token }) => decodeJwt(access_token).aud;
  const both = await tokensFor(person, [`${API}/`, OTHER], { resource: OTHER });
  const next = await oidc.refreshTokenGrant(app, both.refresh_token);
  expect([audienceOf(both), audienceOf(next)]).toEqual([OTHER, [API, OTHER]]);

  const { refresh_token } = await tokensFor(person, [API]);
  const refused = { error: "invalid_target" };
  await expect(oidc.refreshTokenGrant(app, refresh_token, { resource: OTHER })).rejects.toMatchObject(refused);
  expect(audienceOf(await oidc.refreshTokenGrant(app, refresh_token))).toBe(API);
  await expect(tokensFor(person, ["https://unlisted.example"])).rejects.toMatchObject(refused);
  expect(wordsOf(await admin.request("/admin/apps/notes"))).toContain("resource=https://unlisted.example");
});

test("an app that lists no API can go on sending `resource`, and gets an opaque token", async () => {
  const plain = await register("plain", "--redirect-uri", CALLBACK, "--everyone");
  const start = oidc.buildAuthorizationUrl(plain, { redirect_uri: CALLBACK, resource: API });
  const { location } = await (await signIn()).request(start);
  const { access_token } = await oidc.authorizationCodeGrant(plain, new URL(location), {}, { resource: API });
  expect([access_token.includes("."), await isActive(access_token)]).toEqual([false, false]);
});

test("introspection follows a change of role and a block at once, where a signature check does not", async () => {
  const person = await reader();
  const { access_token } = await tokensFor(person, [API]);
  const introspect = () => oidc.tokenIntrospection(resourceServer, access_token);
  const { exp } = decodeJwt(access_token);
  expect(await introspect()).toMatchObject({
    active: true,
    aud: API,
    sub: person.userId,
    permissions: ["staff:reports:read"],
  });
  expect(Math.abs((await introspect()).exp - exp)).toBeLessThan(30);
  await inConsole("setMemberRole", { id: person.id, roles: "member" });
  expect((await introspect()).permissions).toEqual([]);
  await inConsole("blockUser", { id: person.userId });
  expect(await introspect()).toEqual({ active: false });
  expect((await callApi("/whoami", access_token)).status).toBe(200);
});

test("a public app cannot introspect, and an app without the flag gets no token of its own", async () => {
  const native = await register("native", "--public", ...forPeople);
  await expect(oidc.tokenIntrospection(native, "any")).rejects.toMatchObject({ error: "invalid_client" });
  for (const client of [native, app])
    await expect(oidc.clientCredentialsGrant(client)).rejects.toMatchObject({ error: "unauthorized_client" });
});

test("a script's token names no person, and ends with its secret or its app", async () => {
  let script = await register("backup", "--client-credentials", "--resource", API);
  const newToken = async () => (await oidc.clientCredentialsGrant(script, { resource: API })).access_token;
  const answer = await oidc.clientCredentialsGrant(script, {
    resource: API,
    scope: "openid offline_access permissions",
  });
  expect(Object.keys(answer).sort()).toEqual(["access_token", "expires_in", "token_type"]);
  expect(Object.keys(decodeJwt(answer.access_token)).sort()).toEqual([
    "aud",
    "client_id",
    "exp",
    "iat",
    "iss",
    "jti",
    "sub",
  ]);
  expect(await (await callApi("/whoami", answer.access_token)).json()).toEqual({ script: "backup" });

  const endings = {
    revoked: (token) => oidc.tokenRevocation(script, token),
    async rotated(token) {
      await command("rotate", "backup");
      expect(await isActive(token)).toBe(true);
      script = await clientFor(await command("rotate", "backup", "--overlap-hours", "0"));
    },
    "off and on again": () => command("edit", "backup", "--off").then(() => command("edit", "backup", "--on")),
  };
  for (const [name, end] of Object.entries(endings)) {
    const token = await newToken();
    expect(await isActive(token), name).toBe(true);
    await end(token);
    expect(await isActive(token), name).toBe(false);
  }
});

test.each([
  [["--client-id", "notes", ...forPeople], "Another app has this client id"],
  [["--client-id", "user_01ABC", "--client-credentials"], "is reserved"],
  [["--client-id", "a b", "--client-credentials"], "A client id has"],
  [["--client-credentials", "--resource", "api"], "must be a full URI"],
  [["--client-credentials", "--public", ...forPeople], "Only an app with a secret"],
  [["--public-path", "/health", ...forPeople], "for the gate alone"],
  [["--guard", "https://a.example", "--everyone", "--public-path", "/"], "would open the whole site"],
  [["--guard", "https://a.example", "--everyone", "--allow-client", "nobody"], "is not the client id"],
])("apps add %j says why not", async (flags, cause) => {
  const ran = await postern(["apps", "add", "App", ...flags], server.settings);
  expect(ran).toEqual({ status: 1, output: expect.stringContaining(cause) });
});
