// A bearer token opens a guarded site only as long as a cookie of the same person would.

import { expect, test } from "vitest";
import { appsOf } from "../support/apps";
import { passkeysOf } from "../support/authenticator";
import { directoryOf } from "../support/directory";
import { wordsOf } from "../support/feedback";
import { sharedStack } from "../support/stack";

const stack = await sharedStack();
const { signIn, sql, workos } = stack;
const { admin, inConsole, organization, member } = await directoryOf(stack);
const { addApp, enter, callAs, visitSite } = appsOf(stack, admin);
const { age, signInByMail, signInByOperator } = passkeysOf(stack);
await inConsole("defineRole", { slug: "admin", name: "Admin" });

/** A site for one organization, and a member's token for it from an app that is for everyone. */
async function setUp() {
  const staff = await organization({ audience: "members" });
  const site = await addApp("gate", { organizations: staff.id });
  const tool = await addApp("confidential", { resources: site.origin, clientCredentials: "on" });
  const membership = await member(staff.id);
  const tokenOf = async (browser) => (await enter(browser, tool, { resource: site.origin })).access_token;
  const token = await tokenOf(await signIn(membership.email));
  const saveSite = (fields) =>
    inConsole("saveApp", { id: site.id, name: "Site", origin: site.origin, organizations: staff.id, ...fields });
  const saveTool = (fields) =>
    inConsole("saveApp", {
      id: tool.id,
      name: "Tool",
      redirectUris: tool.redirectUri,
      audience: "everyone",
      ...fields,
    });
  const check = (value = token) => visitSite(site).check("/", { authorization: `Bearer ${value}`, accept: "*/*" });
  return { staff, site, tool, membership, token, tokenOf, saveSite, saveTool, check };
}

test("the site's own audience decides, gives the groups, and explains a refusal", async () => {
  const { site, membership, tokenOf, check } = await setUp();
  const { headers } = await check();
  expect([headers.get("x-postern-email"), headers.get("x-postern-groups")]).toEqual([
    membership.email,
    expect.stringMatching(/^(org\d+-example),\1:member$/),
  ]);
  expect((await check(await tokenOf(await signIn()))).status).toBe(401);
  expect(wordsOf(await admin.request(`/admin/apps/${site.id}`))).toContain("A token was refused");
});

test.each<[string, (set) => Promise<unknown>]>([
  ["its person is blocked", ({ membership }) => inConsole("blockUser", { id: membership.userId })],
  [
    "its person is signed out everywhere",
    ({ membership }) => inConsole("endAllSessions", { userId: membership.userId }),
  ],
  ["its person leaves", ({ membership }) => workos.userManagement.deleteOrganizationMembership(membership.id)],
  ["the site is narrowed to a role", ({ staff, saveSite }) => saveSite({ organizations: `${staff.id}:admin` })],
  ["the site requires a passkey", ({ site }) => inConsole("requireAppPasskey", { id: site.id, to: "on" })],
  [
    "the sign-in is older than the site allows",
    async ({ saveSite, membership, check }) => {
      await saveSite({ sessionHours: "1" });
      expect((await check()).status).toBe(200);
      await age(membership.email, 61);
    },
  ],
  ["the sign-in is older than a cookie can be", ({ membership }) => age(membership.email, 31 * 24 * 60)],
  ["it is revoked", ({ tool, token }) => callAs(tool, "/oauth/revoke", { token })],
  ["its app is turned off", ({ tool }) => inConsole("switchApp", { id: tool.id, to: "off" })],
  ["its app no longer lists the site", ({ saveTool }) => saveTool({ resources: "" })],
])("a token is refused from the moment that %s", async (_, change) => {
  const set = await setUp();
  expect((await set.check()).status).toBe(200);
  await change(set);
  expect((await set.check()).status).toBe(401);
});

test("an older token gains nothing from a later sign-in on its device", async () => {
  const { membership, tokenOf, saveSite, check } = await setUp();
  const browser = await signIn(membership.email);
  const older = await tokenOf(browser);
  await age(membership.email, 61);
  const newer = await tokenOf(await signIn(membership.email, { browser }));
  await saveSite({ sessionHours: "1" });
  expect([(await check(older)).status, (await check(newer)).status]).toEqual([401, 200]);
});

test("mail does not keep a stronger proof alive for tokens, once it has expired for the cookie", async () => {
  const { site, membership, tokenOf, check } = await setUp();
  const { email } = membership;
  await inConsole("requireAppPasskey", { id: site.id, to: "on" });
  const browser = await signInByOperator(email);
  await age(email, 25 * 24 * 60);
  await signInByMail(email, browser);
  const before = await tokenOf(browser);
  expect((await check(before)).status).toBe(200);
  await age(email, 15 * 24 * 60);
  expect([(await check(before)).status, (await check(await tokenOf(browser))).status]).toEqual([401, 401]);
});

test("a script's permission goes with its app, and does not pass to a later one with its client id", async () => {
  const { site, tool, saveSite, check } = await setUp();
  await saveSite({ allowedClients: tool.id });
  const { body } = await callAs(tool, "/oauth/token", { grant_type: "client_credentials", resource: site.origin });
  expect((await check(body.access_token)).status).toBe(200);
  await inConsole("removeApp", { id: tool.id });
  expect((await check(body.access_token)).status).toBe(401);
  expect(await sql("select allowed_clients from apps where id = $1", site.id)).toEqual([{ allowed_clients: [] }]);
});
