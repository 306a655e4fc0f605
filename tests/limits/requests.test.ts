import { describe, expect, test } from "vitest";
import { statuses, times } from "../support/parallel";
import { newAddress, sharedStack, startStack } from "../support/stack";

const { sql, api, client, signIn, codeFor, exchange } = await sharedStack();
const request = (browser, email) => browser.json("/auth/passwordless", { email });
const from = (ip) => client({ headers: { "x-forwarded-for": ip } });

describe("limits hold under parallel requests", () => {
  test("3 per address and client, at no cost to the address's other clients", async () => {
    const [browser, email] = [client(), newAddress()];
    const responses = await times(30, () => request(browser, email));
    expect(statuses(responses)).toEqual({ 200: 3, 429: 27 });
    const refused = responses.find(({ status }) => status === 429);
    expect(refused.body).toEqual({
      code: "rate_limit_exceeded",
      message: "Too many requests. Try again in 15 minutes.",
    });
    expect(Number(refused.headers.get("retry-after"))).toBeGreaterThan(800);

    const form = await browser.action("/login", { email: email.toUpperCase() });
    expect([form.status, form.text.includes("Try again in 15 minutes")]).toEqual([429, true]);
    expect(statuses(await times(30, () => request(client(), email)))).toEqual({ 200: 7, 429: 23 });
    await sql("update limit_counters set resets_at = now() - interval '1 second' where email = $1", email);
    expect((await request(browser, email)).status).toBe(200);
  });

  test("50 per client, however it varies its IPv6 address or its forwarded header", async () => {
    const responses = await times(60, (index) =>
      request(from(`198.51.100.${index}, 2001:db8:ffff:1::${index + 1}`), newAddress()),
    );
    expect(statuses(responses)).toEqual({ 200: 50, 429: 10 });
  });

  test("strangers cannot lock out a browser that has signed in before", async () => {
    const owner = await signIn();
    await owner.form("/auth/logout", {});
    expect(statuses(await times(15, () => request(client(), owner.email)))[429]).toBe(5);
    expect(statuses(await times(5, () => request(owner, owner.email)))).toEqual({ 200: 3, 429: 2 });
  });

  test("an API link earns its browser no allowance of its own", async () => {
    const email = newAddress();
    await exchange(await codeFor(email));
    expect(await sql("select trusted from browser_addresses where email = $1", email)).toEqual([{ trusted: false }]);
  });

  test("the API allows 10 creates per address and 3 sends per session", async () => {
    const email = newAddress();
    const created = await times(20, () => api("POST", "/passwordless/sessions", { type: "MagicLink", email }));
    expect(statuses(created)).toEqual({ 201: 10, 422: 10 });
    expect(created.find(({ status }) => status === 422).headers.get("retry-after")).toMatch(/^\d+$/);
    const { id } = created.find(({ status }) => status === 201).body;
    expect(statuses(await times(8, () => api("POST", `/passwordless/sessions/${id}/send`)))).toEqual({
      200: 3,
      422: 5,
    });
  });
});

test("without trusted proxies the forwarded header is ignored, and the overall caps apply", async () => {
  const small = await startStack({
    POSTERN_TRUSTED_PROXIES: 0,
    POSTERN_LIMIT_MAIL_PER_HOUR: 4,
    POSTERN_LIMIT_API_KEY_PER_MINUTE: 2,
  });
  const email = newAddress();
  expect(statuses(await times(6, () => small.client().action("/login", { email })))).toEqual({ 303: 3, 429: 3 });
  expect((await small.sessionOf(email)).ip).toBe("127.0.0.1");
  expect((await request(small.client(), newAddress())).status).toBe(200);
  expect((await request(small.client(), newAddress())).body.message).toContain("all the mail it may send this hour");
  expect(statuses(await times(4, () => small.api("GET", "/organizations")))).toEqual({ 200: 2, 429: 2 });
});
