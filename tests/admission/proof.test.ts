import { describe, expect, test } from "vitest";
import { act } from "../support/actions";
import { codeIn, directoryOf, organizationOf } from "../support/directory";
import { APP_CALLBACK } from "../support/postern";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, sql, smtp, workos, client, ask, signIn, sessionOf } = stack;
const { inConsole, organization, member, askHosted } = await directoryOf(stack);
const asksAddress = ({ text }) => text.includes('name="email"');

async function newAdmin(domain) {
  const email = newAddress(domain);
  await inConsole("grantAdmin", { email });
  return email;
}

/** A stranger asks, and a visitor who never gave the address presses whatever button there is. */
async function pressFor(email, path) {
  await client().json(path, { email });
  const [visitor, { link }] = [client(), await smtp.next(email)];
  const page = await visitor.request(link);
  await visitor.follow(await visitor.form(link, {}));
  return Object.assign(visitor, { link, page });
}

describe("an organization's button", () => {
  test("is not for outsiders, who type the address, even if the organization admits anyone", async () => {
    const club = await organization({ audience: "anyone", confirmation: "button" });
    for (const email of [
      await newAdmin(),
      newAddress(`pending.${club.domain}`),
      newAddress((await organization()).domain),
    ]) {
      const visitor = await pressFor(email, club.path);
      expect([asksAddress(visitor.page), await visitor.whoAmI()]).toEqual([true, null]);
      await visitor.follow(await visitor.form(visitor.link, { email }));
      expect(await visitor.whoAmI()).toBe(email);
    }
  });

  test("is not for outsiders with an API link either", async () => {
    const { connection } = await organization({ audience: "anyone", confirmation: "button" });
    const { link } = await workos.passwordless.createSession({ type: "MagicLink", email: newAddress(), connection });
    expect(codeIn(await client().form(link, {}))).toBeNull();
  });

  test("opens that organization alone, until the person signs in again", async () => {
    const [club, strict] = [
      await organization({ confirmation: "button" }),
      await organization({ audience: "members" }),
    ];
    const email = await newAdmin();
    for (const { id } of [club, strict]) await member(id, email);
    const own = await signIn(email);
    const visitor = await pressFor(email, club.path);
    expect([asksAddress(visitor.page), await organizationOf(visitor)]).toEqual([false, club.id]);

    const [{ id: ownSession }] = await sql("select id from user_sessions where proved_email = $1", email);
    await act(visitor, "chooseOrganization", { id: strict.id });
    await act(visitor, "endOwnSession", { id: ownSession });
    await act(visitor, "endAllOwnSessions");
    const [settings, dashboard] = [await visitor.request("/admin/settings"), await visitor.request("/dashboard")];
    expect([settings.status, await organizationOf(visitor), await own.whoAmI()]).toEqual([403, club.id, email]);
    expect(dashboard.text).toContain("Sign in again");
    expect(dashboard.text).not.toContain(strict.domain);
    // Nor does it get what a replica of format 1 takes for proof, or limits of its own.
    expect(await sql("select proved_email from user_sessions where proof = 'button'")).toEqual([
      { proved_email: null },
    ]);
    expect(await sql("select 1 from browser_addresses where email = $1 and trusted", email)).toHaveLength(1);

    await signIn(email, { browser: visitor });
    await act(visitor, "chooseOrganization", { id: strict.id });
    expect([(await visitor.request("/admin/settings")).status, await organizationOf(visitor)]).toEqual([
      200,
      strict.id,
    ]);
  });

  test("takes nothing from the browser that asked, or from one that types the address", async () => {
    const club = await organization({ confirmation: "button" });
    const [email, typist] = [await newAdmin(club.domain), client()];
    const asker = await signIn(email, { path: club.path });
    await client().json(club.path, { email });
    await typist.follow(await typist.form((await smtp.next(email)).link, { email }));
    for (const browser of [asker, typist]) expect((await browser.request("/admin")).status).toBe(200);
  });
});

test("the default connection's button opens no organization and no console, even after the mode is changed back", async () => {
  const [{ id }] = await sql("select id from connections where organization_id is null");
  const setMode = (confirmation) => inConsole("saveDefaultConnection", { id, confirmation, lifetimeSeconds: "600" });
  const [email, corp] = [await newAdmin(), await organization()];
  await member(corp.id, email);
  await setMode("button");
  const visitor = await pressFor(email, "/auth/passwordless");
  await setMode("email");
  await act(visitor, "chooseOrganization", { id: corp.id });
  expect([await visitor.whoAmI(), await organizationOf(visitor), (await visitor.request("/admin")).status]).toEqual([
    email,
    null,
    403,
  ]);
});

describe("an address that came from login_hint", () => {
  async function hinted(redirect_uri, email = newAddress(), login_hint = email) {
    const browser = client();
    const id = await askHosted(browser, email, { redirect_uri, login_hint });
    return { browser, email, id, ...(await smtp.next(email)) };
  }
  const OWN = `${url}/auth/callback`;

  test("is named before its link sets our cookie, and only to the browser that asked", async () => {
    const { browser, email, link } = await hinted(OWN);
    const page = await browser.request(link);
    expect([page.status, page.text.includes(email), (await sessionOf(email)).status]).toEqual([200, true, "pending"]);
    expect((await client().request(link)).text).not.toContain(email);
    await browser.follow(await browser.form(link, {}));
    expect(await browser.whoAmI()).toBe(email);
  });

  test("stays a hint when the mail is sent again", async () => {
    const { browser, email, id } = await hinted(OWN);
    await browser.form(`/auth/resend/${id}`, {});
    expect((await browser.request((await smtp.next(email)).link)).text).toContain("Is this your account?");
  });

  test("makes the browser known for no other link to that address", async () => {
    const { browser, email, link } = await hinted(APP_CALLBACK);
    expect((await browser.request(link)).location).toContain(`${APP_CALLBACK}?code=`);
    const others = [await ask(client(), email), await workos.passwordless.createSession({ type: "MagicLink", email })];
    for (const other of others) expect(asksAddress(await browser.request(other.link))).toBe(true);
  });

  test("changes nothing for a person who types another", async () => {
    const { browser, email, link } = await hinted(OWN, await newAdmin(), "eve@example.net");
    await browser.follow(link);
    expect([await browser.whoAmI(), (await browser.request("/admin")).status]).toEqual([email, 200]);
  });
});
