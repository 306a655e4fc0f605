import { describe, expect, test } from "vitest";
import { newAddress, sharedStack } from "../support/stack";

const { smtp, sql, client, ask, signIn } = await sharedStack();
async function asked(email = newAddress()) {
  const browser = client();
  return { browser, email, ...(await ask(browser, email)) };
}

describe("a user session", () => {
  test("has Lax, HttpOnly cookies that are not Secure on http", async () => {
    const { browser, link } = await asked();
    const { headers } = await browser.request((await browser.request(link)).location);
    expect(headers.getSetCookie()).toEqual([
      expect.stringMatching(/^postern_session=\w{64}; Max-Age=2592000; Path=\/; HttpOnly; SameSite=Lax$/),
    ]);
  });

  test.each([
    ["last_seen_at = now() - interval '6 days'", true],
    ["last_seen_at = now() - interval '7 days'", false],
    ["expires_at = now() - interval '1 second', last_seen_at = now() - interval '1 day'", false],
  ])("with %s is live: %s", async (change, live) => {
    const browser = await signIn();
    await sql(`update user_sessions set ${change} where proved_email = $1`, browser.email);
    const [{ before }] = await sql(
      "select last_seen_at as before from user_sessions where proved_email = $1",
      browser.email,
    );
    expect(await browser.whoAmI()).toBe(live ? browser.email : null);
    // Only a use that is admitted counts as activity, or an idle session could be revived by trying it.
    const [{ seen }] = await sql(
      "select last_seen_at > $2 as seen from user_sessions where proved_email = $1",
      browser.email,
      before,
    );
    expect(seen).toBe(live);
  });
});

test("spellings of one address are one user, and plus tags are not", async () => {
  const ids = [];
  for (const [typed, canonical] of [
    ["Ann@Bücher.example", "ann@xn--bcher-kva.example"],
    ["ann@xn--bcher-kva.example\u200b", "ann@xn--bcher-kva.example"],
    ["ann+a@bücher.example", "ann+a@xn--bcher-kva.example"],
  ]) {
    const browser = client();
    await browser.json("/auth/passwordless", { email: typed });
    // The test's mail server reports domains in their Unicode spelling.
    await browser.follow((await smtp.next(canonical.replace("xn--bcher-kva", "bücher"))).link);
    const { user } = (await browser.request("/auth/session")).body;
    expect(user.email).toBe(canonical);
    ids.push(user.id);
  }
  expect([ids[0] === ids[1], ids[0] === ids[2]]).toEqual([true, false]);
});
