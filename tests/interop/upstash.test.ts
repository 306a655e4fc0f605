import { describe, expect, test } from "vitest";
import { hashToken } from "@/lib/base/secrets/tokens";
import { act } from "../support/actions";
import { ADMIN } from "../support/postern";
import { startUpstashBridge } from "../support/services";
import { newAddress, startStack } from "../support/stack";

describe("@upstash/ratelimit", async () => {
  const upstash = await startUpstashBridge();
  const start = (settings) =>
    startStack({ ...settings, UPSTASH_REDIS_REST_URL: upstash.url, UPSTASH_REDIS_REST_TOKEN: "token" });

  async function statuses(browser, email, count) {
    const seen = [];
    while (seen.length < count) seen.push((await browser.json("/auth/passwordless", { email })).status);
    return seen;
  }

  test("counts in Redis, without learning the address, and can be cleared by an admin", async () => {
    const { client, sql, signIn } = await start();
    const [browser, email] = [client(), newAddress()];
    expect(await statuses(browser, email, 4)).toEqual([200, 200, 200, 429]);
    // With the database's own counts at zero, only Redis can be refusing.
    await sql("update limit_counters set count = 0");
    expect(await statuses(browser, email, 4)).toContain(429);
    expect((await upstash.redis.keys("*")).join()).toMatch(/^postern:[^@]+$/);
    await (await signIn(ADMIN)).action(`/admin/failures?q=${email}`, {});
    expect(await statuses(browser, email, 1)).toEqual([200]);
  });

  test("keeps no count of a request that was refused, so clearing the cap lets the person in", async () => {
    const { client, sql, signIn } = await start({ POSTERN_LIMIT_MAIL_PER_HOUR: 4 });
    await upstash.redis.del(await upstash.redis.keys("*"));
    const [admin, browser, email] = [await signIn(ADMIN), client(), newAddress()];
    await sql("update limit_counters set count = 4 where key = 'mail all'");
    expect(await statuses(browser, email, 4)).toEqual([429, 429, 429, 429]);
    await act(admin, "clearOneLimit", { key: "mail all" });
    expect(await statuses(browser, email, 1)).toEqual([200]);
  });

  test("gives a completed sign-in's request back in Redis too", async () => {
    const { client, signIn } = await start({ POSTERN_LIMIT_FORM_CLIENT: 2 });
    for (let count = 0; count < 4; count++) {
      const browser = await signIn(newAddress(), {
        browser: client({ headers: { "x-forwarded-for": "203.0.113.9" } }),
      });
      expect(await browser.whoAmI()).toBe(browser.email);
    }
  });

  describe("names a wait that outlasts the database's window", async () => {
    const { client, sql } = await start();
    async function expectWaitToHold(browser, email, key) {
      const { status, headers } = await browser.json("/auth/passwordless", { email });
      const query =
        "select extract(epoch from max(resets_at) - now())::float as left from limit_counters where key like $1";
      const [{ left }] = await sql(query, key);
      expect(status).toBe(429);
      expect(Number(headers.get("retry-after"))).toBeGreaterThanOrEqual(left);
    }
    /** As if that time had passed in both stores. */
    async function pass(seconds) {
      await sql("update limit_counters set resets_at = resets_at - make_interval(secs => $1)", seconds);
      for (const key of await upstash.redis.keys("*")) await upstash.redis.hIncrBy(key, "refilledAt", -seconds * 1000);
    }

    test("in a first window, and in one that starts long after its end", async () => {
      const [browser, email] = [client(), newAddress()];
      for (const _ of [1, 2]) {
        expect(await statuses(browser, email, 3)).toEqual([200, 200, 200]);
        await expectWaitToHold(browser, email, `form_address_and_client ${email} %`);
        await pass(1300);
      }
    });

    test("when a wider limit is full for longer", async () => {
      const [browser, email] = [client(), newAddress()];
      await statuses(browser, email, 3);
      await pass(600);
      const wider = `form_address ${email}`;
      await sql("update limit_counters set count = 10, resets_at = now() + interval '800 s' where key = $1", wider);
      await upstash.redis.hSet(`postern:${hashToken(wider)}`, "refilledAt", Date.now());
      await upstash.redis.hIncrBy(`postern:${hashToken(wider)}`, "tokens", -7);
      await expectWaitToHold(browser, email, wider);
    });
  });

  test.each(["hang", "fail"])(
    "leaves the count to the database when it starts to %s, and no limit opens",
    async (mode) => {
      upstash.mode = "up";
      const { client, server } = await start();
      const [browser, email] = [client(), newAddress()];
      await statuses(browser, email, 2);
      upstash.mode = mode;
      expect(await statuses(browser, email, 3)).toEqual([200, 429, 429]);
      await expect.poll(() => server.output).toContain("the database alone is counting");
    },
  );
});
