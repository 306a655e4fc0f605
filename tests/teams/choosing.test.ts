import { describe, expect, test } from "vitest";
import { codeIn, directoryOf, organizationOf } from "../support/directory";
import { API_KEY, APP_CALLBACK, CLIENT_ID } from "../support/postern";
import { newAddress, sharedStack } from "../support/stack";
import { claimsOf, teamsOf } from "../support/teams";

const stack = await sharedStack();
const { client, workos, exchange, codeFor, signIn, api, sql, smtp, sessionOf } = stack;
const { userManagement: users } = workos;
const { organization, inConsole, member, magicAuth } = await directoryOf(stack);
const { invite, authorizeUrl, confirmFrom, tokensFrom, membershipsOf } = teamsOf(stack);
const [first, second, off] = [await organization(), await organization(), await organization({ active: false })];
const byApi = async (email) => (await exchange(await codeFor(email))).body;

async function memberOfBoth() {
  const { email } = await member(first.id);
  return member(second.id, email);
}

describe("through the default connection", () => {
  test("a member from outside the domains gets their only organization and role, by every way in", async () => {
    const { email } = await member(first.id);
    for (const tokens of [await byApi(email), await tokensFrom(authorizeUrl(), email)])
      expect(claimsOf(tokens)).toMatchObject({ org_id: first.id, role: "member" });
    expect(await organizationOf(await signIn(email))).toBe(first.id);
    const { code } = await users.createMagicAuth({ email });
    expect((await magicAuth(email, code)).body.organization_id).toBe(first.id);
  });

  test("an inactive or pending membership, or one without an active connection, does not count", async () => {
    const { id, email } = await member(first.id);
    await users.deactivateOrganizationMembership(id);
    await member(off.id, email);
    await invite((await organization()).id, { email });
    expect((await byApi(email)).organization_id).toBeUndefined();
    await member(second.id, email);
    expect((await tokensFrom(authorizeUrl(), email)).organization_id).toBe(second.id);
  });

  test("a button gets none", async () => {
    const { email } = await member(first.id);
    await sql("update connections set confirmation = 'button' where organization_id is null");
    const { link } = await stack.ask(client(), email);
    const presser = client();
    await presser.follow(await presser.form(link, {}));
    await sql("update connections set confirmation = default where organization_id is null");
    expect([await presser.whoAmI(), await organizationOf(presser)]).toEqual([email, null]);
  });

  test("losing the organization leaves a member signed in, and an admin the console", async () => {
    const [plain, admin] = [await member(first.id), await member(first.id)];
    await inConsole("grantAdmin", { email: admin.email });
    const [ordinary, kept] = [await signIn(plain.email), await signIn(admin.email)];
    const consoleAndOrganization = async () => [
      (await kept.request("/admin/sessions/export?email=nobody")).status,
      await organizationOf(kept),
    ];
    expect(await consoleAndOrganization()).toEqual([200, first.id]);
    for (const { id } of [plain, admin]) await users.deactivateOrganizationMembership(id);
    expect([await organizationOf(ordinary), await consoleAndOrganization()]).toEqual([null, [200, null]]);
  });

  test("so does deleting the organization", async () => {
    const { id } = await organization();
    const { email } = await member(id);
    await inConsole("grantAdmin", { email });
    const browser = await signIn(email);
    await workos.organizations.deleteOrganization(id);
    expect([await browser.whoAmI(), await organizationOf(browser)]).toEqual([email, null]);
  });
});

describe("with several organizations", () => {
  async function asked(email) {
    const browser = client();
    const page = await confirmFrom(authorizeUrl(), email, browser);
    const answer = (id, from = browser) => from.form(page.url.replace("/login/", "/auth/"), { organization: id });
    return { page, answer };
  }

  test("an API link asks nothing and gives none", async () => {
    const { email } = await memberOfBoth();
    const { user, organization_id } = await byApi(email);
    expect([user.email, organization_id]).toEqual([email, undefined]);
  });

  test("hosted sign-in asks before it gives a code, and only the browser that confirmed", async () => {
    const { page, answer } = await asked((await memberOfBoth()).email);
    expect([page.status, page.text.includes("code=")]).toEqual([200, false]);
    for (const { domain } of [first, second]) expect(page.text).toContain(domain);
    expect((await client().follow(page.url)).text).not.toContain(first.domain);
    expect(codeIn(await answer(first.id, client()))).toBeNull();
    expect((await exchange(codeIn(await answer(second.id)))).body.organization_id).toBe(second.id);
  });

  test("a double click on the answer gives two codes, however long the question was read", async () => {
    const { page, answer } = await asked((await memberOfBoth()).email);
    const aged = "update grants set created_at = created_at - interval '1 minute' where session_id = $1";
    await sql(aged, page.url.split("/").at(-1));
    const codes = (await Promise.all([answer(second.id), answer(second.id)])).map(codeIn);
    expect(codes[0]).not.toBe(codes[1]);
    for (const code of codes) expect((await exchange(code)).body.organization_id).toBe(second.id);
  });

  test("an answer creates no membership, and does not outlast one", async () => {
    const [{ id, email }, open] = [await memberOfBoth(), await organization({ audience: "anyone" })];
    const { answer } = await asked(email);
    expect([codeIn(await answer(open.id)), await membershipsOf(open.id)]).toEqual([null, []]);
    const code = codeIn(await answer(second.id));
    await users.deleteOrganizationMembership(id);
    const { user, organization_id } = (await exchange(code)).body;
    expect([user.email, organization_id]).toEqual([email, undefined]);
    expect((await users.listOrganizationMemberships({ userId: user.id })).data).toHaveLength(1);
  });
});

describe("/sso/authorize", () => {
  const ssoUrl = (query) =>
    `/sso/authorize?${new URLSearchParams({ client_id: CLIENT_ID, response_type: "code", redirect_uri: APP_CALLBACK, state: "s", ...query })}`;

  test.each([
    ["connection", first.connection],
    ["organization", first.id],
    ["domain", first.domain],
  ])("signs in by %s, and its code exchanges at /sso/token", async (name, value) => {
    const email = newAddress(first.domain);
    const code = codeIn(await confirmFrom(ssoUrl({ [name]: value }), email));
    const grant = { grant_type: "authorization_code", client_id: CLIENT_ID, client_secret: API_KEY, code };
    expect((await api("POST", "/sso/token", grant)).body.profile).toMatchObject({
      email,
      organization_id: first.id,
      connection_id: first.connection,
    });
  });

  test("admits nobody whom the connection does not", async () => {
    const [browser, email] = [client(), newAddress()];
    await browser.action((await browser.request(ssoUrl({ connection: first.connection }))).location, { email });
    expect([(await sessionOf(email)).reason, smtp.to(email)]).toEqual(["not_a_member", []]);
  });

  test.each([
    [{}, "invalid_connection_selector"],
    [{ provider: "GoogleOAuth" }, "invalid_connection_selector"],
    [{ domain: `pending.${first.domain}` }, "invalid_connection_selector"],
    [{ connection: "conn_none" }, "connection_invalid"],
    [{ organization: "org_none" }, "organization_invalid"],
  ])("sends %j back with %s", async (query, error) => {
    const { searchParams } = new URL((await client().request(ssoUrl(query))).location);
    expect(Object.fromEntries(searchParams)).toMatchObject({ error, state: "s" });
  });
});
