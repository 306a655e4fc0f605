import { once } from "node:events";
import { get } from "node:http";
import pg from "pg";
import { expect, onTestFinished, test, vi } from "vitest";
import { checkGate } from "@/lib/api/gate/check";
import { readVisitor } from "@/lib/base/http/visitor";
import { parseSettings } from "@/lib/base/settings/settings";
import { startRuntime } from "@/lib/operations/start";
import { appsOf } from "../support/apps";
import { directoryOf } from "../support/directory";
import { environment } from "../support/postern";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, client, signIn, workos, sql } = stack;
const { admin, inConsole, organization, member, userId } = await directoryOf(stack);
const { addApp, signInAt, visitSite, userinfo } = appsOf(stack, admin);
const [wiki, other] = [await addApp("gate"), await addApp("gate")];
const person = await signIn();

async function inside(app = wiki, browser = person) {
  const site = visitSite(app);
  await site.enter(browser);
  return site;
}

const identityIn = ({ headers }) =>
  ["user-id", "email", "name", "groups"].map((name) => headers.get(`x-postern-${name}`));
const gateCookie = (site) => [...site.cookies].find(([name]) => name.includes("postern_gate_"));
const statusOf = async (site) => (await site.check()).status;

test("all four headers are always there, with a dash for none, and never the visitor's own", async () => {
  const answer = await (await inside()).check("/", { "x-postern-name": "Forged", "x-postern-groups": "admins" });
  expect([answer.status, ...identityIn(answer)]).toEqual([200, await userId(person.email), person.email, "-", "-"]);
  expect(answer.headers.get("cache-control")).toBe("no-store");
});

test("values outside ASCII are percent-encoded, and groups are those of the audience", async () => {
  const [staff, club, browser] = [await organization(), await organization(), await signIn("zoë@example.com")];
  const membership = await member(staff.id, browser.email);
  await member(club.id, browser.email);
  await workos.userManagement.updateUser({ userId: membership.userId, firstName: "Zoë 100%", lastName: "山田 🦊" });
  const site = await inside(await addApp("gate", { organizations: staff.id }), browser);
  const [, email, name, groups] = identityIn(await site.check());
  expect([email, decodeURIComponent(name)]).toEqual(["zo%C3%AB@example.com", "Zoë 100% 山田 🦊"]);
  expect(name).toMatch(/^[ -~]+$/);
  const slug = staff.domain.replace(".", "-");
  expect(groups).toBe(`${slug},${slug}:member`);

  // A comma in a role would read as another group.
  const path = `/user_management/organization_memberships/${membership.id}`;
  expect((await stack.api("PUT", path, { role_slug: "x,admins" })).status).toBe(422);
});

test.each([
  { "x-forwarded-host": "elsewhere.example" },
  { "x-forwarded-host": new URL(other.origin).host },
  { "x-forwarded-host": `${new URL(wiki.origin).host}:8443` },
  { "x-forwarded-host": `${new URL(wiki.origin).host}, elsewhere.example` },
  { "x-forwarded-host": `elsewhere.example@${new URL(wiki.origin).host}` },
  { "x-forwarded-host": "" },
  { "x-forwarded-proto": "http" },
  { "x-forwarded-proto": "" },
])("with %j even a good cookie is refused, and sent nowhere", async (headers) => {
  const answer = await (await inside()).check("/", headers);
  expect([answer.status, answer.location, ...identityIn(answer)]).toEqual([403, null, null, null, null, null]);
});

test("capitals, the default port and a WebSocket's scheme still name the app's origin", async () => {
  const headers = { "x-forwarded-host": `${new URL(wiki.origin).host.toUpperCase()}:443`, "x-forwarded-proto": "wss" };
  expect((await (await inside()).check("/", headers)).status).toBe(200);
});

test("a WebSocket's handshake, which a proxy may pass on with its Upgrade header, is answered", async () => {
  const headers = {
    ...{ "x-forwarded-proto": "https", "x-forwarded-host": new URL(wiki.origin).host },
    ...{ connection: "upgrade", upgrade: "websocket", cookie: (await inside()).cookieHeader() },
  };
  const asked = get(`${stack.server.address}/auth/gate/${wiki.id}`, { headers, signal: AbortSignal.timeout(15_000) });
  expect((await once(asked, "response"))[0].resume().statusCode).toBe(200);
});

test("an id that is not a gate's admits nobody", async () => {
  for (const id of ["app_none", "client_test", "", (await addApp("confidential")).id]) {
    const site = visitSite({ id, origin: wiki.origin });
    expect((await site.check("/", { cookie: (await inside()).cookieHeader() })).status).toBe(403);
  }
});

test.each([
  [302, "a page load", {}],
  [401, "a script's GET for HTML", { "sec-fetch-dest": "empty", "sec-fetch-mode": "cors" }],
  [401, "a POST", { "x-forwarded-method": "POST" }],
  [401, "a HEAD", { "x-forwarded-method": "HEAD" }],
  [401, "a request for JSON", { accept: "application/json" }],
  [401, "an image", { accept: "image/*,*/*" }],
])("%i for %s without a cookie, and for nginx always 401", async (status, _, headers) => {
  const site = visitSite(wiki);
  const answer = await site.check("/a?b", headers);
  const location = status === 302 ? `${wiki.origin}/.postern/start?/a?b` : null;
  expect([answer.status, answer.location]).toEqual([status, location]);
  const forNginx = await site.request(`/auth/gate/${wiki.id}?redirect=header`, {
    headers: { "x-forwarded-uri": "/a?b", "x-forwarded-method": "GET", accept: "text/html", ...headers },
  });
  expect([forNginx.status, forNginx.location]).toEqual([401, location]);
});

test.each([
  "/a/b?c=d&e=%2F&f=a+b&code=mine&redirect=header",
  "/caf%C3%A9/%E9?q=100%&r=??",
  "//elsewhere.example/",
  "/search?q=%00",
  `/long?q=${"x".repeat(8000)}`,
])("the way back leads to the whole URL (%#)", async (path) => {
  expect((await visitSite(wiki).enter(person, path))?.location).toBe(wiki.origin + path);
});

test.each(["https://elsewhere.example/", "@elsewhere.example", "/.postern/logout", `/${"x".repeat(9000)}`])(
  "what is no page of the app leads to its front page (%#)",
  async (path) => {
    expect((await visitSite(wiki).enter(person, path)).location).toBe(`${wiki.origin}/`);
  },
);

test("a first visit signs in by mail, and sets host-only cookies", async () => {
  const [site, browser, email] = [visitSite(wiki), client(), newAddress()];
  const left = await site.request((await site.check("/a?b=c&d")).location);
  const back = await site.request((await signInAt(browser, left.location, email)).location);
  expect(back.location).toBe(`${wiki.origin}/a?b=c&d`);
  for (const { headers } of [left, back])
    expect(headers.getSetCookie()).toEqual([
      expect.stringMatching(/^__Host-postern_\w+=\w{64}; Max-Age=\d+; Path=\/; HttpOnly; Secure; SameSite=Lax$/),
    ]);
  expect(identityIn(await site.check())[1]).toBe(email);
});

test("the code works only in the browser that left, on its own site, and once", async () => {
  const [site, bare, stranger, elsewhere] = [wiki, wiki, wiki, other].map(visitSite);
  const { location: callback } = await person.request(await site.leave());
  await stranger.leave();
  // With the right verifier, under the other site's name for it.
  await elsewhere.leave();
  elsewhere.cookies.set([...elsewhere.cookies.keys()][0], [...site.cookies.values()][0]);

  // The error page's address has no code for anyone to be talked into passing on.
  const turnedAway = await bare.request(callback);
  expect(turnedAway.location).not.toContain("code=");
  expect((await bare.request(turnedAway.location)).status).toBe(400);
  await stranger.request(callback);
  await elsewhere.request(callback.replace(wiki.origin, other.origin));
  expect([bare, stranger, elsewhere].map(gateCookie)).toEqual([undefined, undefined, undefined]);

  const copy = visitSite(wiki);
  const twice = await Promise.all([
    site.request(callback),
    copy.request(callback, { headers: { cookie: site.cookieHeader() } }),
  ]);
  expect(twice.filter(({ headers }) => headers.has("set-cookie"))).toHaveLength(1);
  // The Back button repeats it, and must not sign anyone out.
  expect((await site.request(callback)).headers.has("set-cookie")).toBe(false);
  expect([await statusOf(site), await statusOf(copy)].sort()).toEqual([200, 302]);
});

test("an expired code starts over, and two tabs can be on their way at once", async () => {
  const site = visitSite(wiki);
  const [first, second] = [await site.leave("/one"), await site.leave("/two")];
  const { location: late } = await person.request(first);
  await sql("update app_grants set created_at = now() - interval '1 hour' where user_session_id is null");
  expect([(await site.request(late)).location, gateCookie(site)]).toEqual([`${wiki.origin}/one`, undefined]);
  for (const trip of [first, second])
    expect((await site.request((await person.request(trip)).location)).headers.has("set-cookie")).toBe(true);
});

test("the cookie opens this app alone, and Postern's own opens none", async () => {
  const [site, second] = [await inside(), await inside(other)];
  const [[name, value], [otherName]] = [gateCookie(site), gateCookie(second)];
  expect((await second.check("/", { cookie: `${otherName}=${value}` })).status).toBe(302);
  // Nor does it help to ask the first app's gate from the second's host.
  expect((await visitSite({ ...other, id: wiki.id }).check("/", { cookie: site.cookieHeader() })).status).toBe(403);
  expect((await client().request("/auth/session", { headers: { cookie: `postern_session=${value}` } })).status).toBe(
    401,
  );
  expect((await userinfo(value)).status).toBe(401);
  const own = person.cookies.get("postern_session");
  expect((await site.check("/", { cookie: `${name}=${own}; ${person.cookieHeader()}` })).status).toBe(302);
  expect(await statusOf(site)).toBe(200);
});

test("logout takes a press with the app's own Origin, and ends Postern's session and its other gates", async () => {
  const browser = await signIn();
  const [site, second] = [await inside(wiki, browser), await inside(other, browser)];
  const cookie = site.cookieHeader();
  expect((await site.request("/.postern/logout")).text).toContain('<form method="post">');
  for (const origin of [url, other.origin, "null", ""])
    expect((await site.form("/.postern/logout", {}, { origin })).status).toBe(403);
  expect(await statusOf(site)).toBe(200);

  expect((await site.form("/.postern/logout", {})).text).toContain("You are signed out");
  expect(gateCookie(site)).toBeUndefined();
  expect([(await site.check("/", { cookie })).status, await statusOf(second), await browser.whoAmI()]).toEqual([
    302,
    302,
    null,
  ]);
});

test("logout does not claim to have ended a newer session, which its cookie cannot reach", async () => {
  const browser = await signIn();
  const site = await inside(wiki, browser);
  await browser.form("/auth/logout", {});
  await signIn(browser.email, { browser });
  const { location } = await site.form("/.postern/logout", {});
  expect(location).toBe(`${url}/login/sign-out`);
  expect((await browser.request(location)).text).toContain(browser.email);
  await browser.form("/oauth/logout/confirm", { request: "" });
  expect(await site.enter(browser)).toBeNull();
});

test("an app that is turned off says so, and one that moves or goes forgets its cookies", async () => {
  const app = await addApp("gate");
  const site = await inside(app);
  const { location: waiting } = await person.request(await visitSite(app).leave());
  await inConsole("switchApp", { id: app.id, to: "off" });
  expect(await site.check()).toMatchObject({ status: 403, text: expect.stringContaining("turned off") });
  expect((await person.follow((await site.request("/.postern/start?/")).location)).status).toBe(403);
  await inConsole("switchApp", { id: app.id, to: "on" });
  expect(await statusOf(site)).toBe(302);

  await site.enter(person);
  const moved = { ...app, origin: "https://moved.example" };
  await inConsole("saveApp", { id: app.id, name: "Moved", audience: "everyone", origin: moved.origin });
  expect([await statusOf(site), (await site.request(waiting)).status]).toEqual([403, 403]);
  expect((await visitSite(moved).check("/", { cookie: site.cookieHeader() })).status).toBe(302);

  const there = await inside(moved);
  expect(await statusOf(there)).toBe(200);
  await inConsole("removeApp", { id: app.id });
  expect(await statusOf(there)).toBe(403);
});

test("someone who uses only the guarded app keeps Postern's session from going idle", async () => {
  const browser = await signIn();
  const [site, id] = [await inside(wiki, browser), await userId(browser.email)];
  const age = (days) =>
    sql("update user_sessions set last_seen_at = last_seen_at - $2::interval where user_id = $1", id, `${days} days`);
  await age(5);
  await site.check();
  await age(5);
  expect(await browser.whoAmI()).toBe(browser.email);
  await age(8);
  expect(await statusOf(site)).toBe(302);
});

// In this process, so that no worker's statements are counted.
test("an admitted check is one SQL statement", async () => {
  const { id: organizations } = await organization();
  await member(organizations, person.email);
  const app = await addApp("gate", { organizations });
  const cookie = (await inside(app)).cookieHeader();
  const header = (name) =>
    ({ "x-forwarded-proto": "https", "x-forwarded-host": new URL(app.origin).host, cookie })[name];
  const rt = await startRuntime(parseSettings(environment(stack.server.settings)), { serving: false });
  onTestFinished(() => rt.stop());
  const query = vi.spyOn(pg.Client.prototype, "query");
  onTestFinished(() => query.mockRestore());
  const visitor = readVisitor(rt.settings, "GET", header, null);
  expect((await checkGate(rt, { id: app.id, header, visitor, query: new URLSearchParams() })).status).toBe(200);
  expect(query).toHaveBeenCalledTimes(1);
});
