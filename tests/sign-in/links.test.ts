import { describe, expect, test } from "vitest";
import { APP_CALLBACK } from "../support/postern";
import { newAddress, sharedStack } from "../support/stack";

const { url, sql, workos, client, ask, signIn, expire, sessionOf } = await sharedStack();
const title = ({ text }) => /<h1[^>]*>([^<]*)/.exec(text)[1];
const createLink = (email, options) => workos.passwordless.createSession({ type: "MagicLink", email, ...options });

async function asked(email = newAddress()) {
  const browser = client();
  return { browser, email, ...(await ask(browser, email)) };
}

describe("a known browser", () => {
  test.each([
    [{ method: "HEAD" }],
    [{ headers: { "sec-purpose": "prefetch;prerender" } }],
    [{ headers: { purpose: "prefetch" } }],
    [{ headers: { "x-purpose": "preview" } }],
    [{ headers: { "sec-fetch-dest": "image" } }],
  ])("spends nothing with %j", async (init) => {
    const { browser, link, email } = await asked();
    expect((await browser.request(link, init)).status).toBe(200);
    expect((await sessionOf(email)).status).toBe("pending");
  });

  test("gets one redirect for any number of clicks, and its callback can be repeated", async () => {
    const { browser, link, email } = await asked();
    const clicks = await Promise.all(Array.from({ length: 8 }, () => browser.request(link)));
    const [{ location }] = clicks;
    expect(clicks.map((click) => click.location)).toEqual(Array(8).fill(location));

    const callbacks = await Promise.all(Array.from({ length: 4 }, () => browser.request(location)));
    expect(callbacks.map((callback) => callback.location)).toEqual(Array(4).fill(`${url}/dashboard`));
    // As if the response had been lost.
    browser.cookies.delete("postern_session");
    await browser.request(location);
    expect(await browser.whoAmI()).toBe(email);
    expect(await sql("select 1 from user_sessions where proved_email = $1", email)).toHaveLength(1);
    expect((await browser.request(link)).location).toBe(`${url}/dashboard`);
  });

  test("opens API links at once, until it signs out", async () => {
    const browser = await signIn();
    expect((await browser.request((await createLink(browser.email)).link)).location).toContain(`${APP_CALLBACK}?code=`);
    await browser.form("/auth/logout", {});
    expect((await browser.request((await createLink(browser.email)).link)).text).toContain('name="email"');
  });

  test("is not known for other addresses, so nobody can be signed into an attacker's account", async () => {
    const [victim, attacker] = [await asked(), await asked()];
    expect((await victim.browser.request(attacker.link)).status).toBe(200);
    expect((await victim.browser.form(attacker.link, { email: victim.email })).location).toContain("wrong_address");
  });
});

describe("several links", () => {
  test("all stay good until one signs in, which ends that browser's others but not an API link", async () => {
    const first = await asked();
    const [second, elsewhere, byApi] = [
      await ask(first.browser, first.email),
      await asked(first.email),
      await createLink(first.email),
    ];
    await first.browser.follow(first.link);
    expect(await first.browser.whoAmI()).toBe(first.email);
    expect(title(await client().request(second.link))).toBe("This link is no longer needed");
    expect((await first.browser.request(second.link)).location).toBe(`${url}/dashboard`);
    for (const { link } of [elsewhere, byApi]) expect((await client().request(link)).status).toBe(200);
  });
});

describe("a link that leads nowhere", () => {
  test("says why", async () => {
    const [expired, cut] = [await asked(), await asked()];
    await expire(expired.id);
    const titles = {
      [expired.link]: "This link has expired",
      [cut.link.slice(0, -20)]: "This link is incomplete",
      [cut.link.replace(/\w{8}\/confirm/, "/confirm")]: "This link is incomplete",
      [cut.link.replace(/\w{32}/, "a".repeat(32))]: "We don’t recognize this link",
    };
    for (const [link, expected] of Object.entries(titles)) {
      const response = await expired.browser.request(link);
      expect([title(response), /href="\/login["?]/.test(response.text)]).toEqual([expected, true]);
      expect(response.status).toBe(link === expired.link ? 410 : 404);
    }
    expect((await expired.browser.form(`/auth/code/${expired.id}`, { code: expired.code })).location).toContain(
      "/login/sent/",
    );
  });

  test("goes back to the app when an API link has expired", async () => {
    const { id, link } = await createLink(newAddress(), { state: "a b" });
    await expire(id);
    expect(Object.fromEntries(new URL((await client().request(link)).location).searchParams)).toEqual({
      error: "access_denied",
      error_description: "The sign-in link has expired.",
      state: "a b",
    });
  });

  test("is revoked, with the user's sessions, when the user's address changes", async () => {
    const browser = await signIn();
    const { link } = await asked(browser.email);
    await workos.userManagement.updateUser({ userId: (await sessionOf(browser.email)).user_id, email: newAddress() });
    expect(title(await client().request(link))).toBe("This link has been revoked");
    expect(await browser.whoAmI()).toBeNull();
  });
});
