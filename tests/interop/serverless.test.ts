import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { connect } from "@/lib/base/db/connect";
import { rows } from "@/lib/base/db/database";
import { parseSettings } from "@/lib/base/settings/settings";
import { variableNames } from "@/lib/base/settings/variables";
import { ADMIN, baseSettings, SECRET, startPostern } from "../support/postern";
import { createDatabase } from "../support/postgres";
import { freePort, root, scratchDirectory } from "../support/processes";
import { startReceiver } from "../support/receiver";
import { startWebSocketBridge } from "../support/services";
import { refusal, startSmtp } from "../support/smtp";
import { drive, newAddress, startStack } from "../support/stack";

async function throughWebSocket(database) {
  const bridge = await startWebSocketBridge(new URL(database.url).port);
  return {
    bridge,
    settings: { POSTGRES_URL: database.url.replace("127.0.0.1", "localhost"), POSTERN_POSTGRES_WS_PROXY: bridge.url },
  };
}

test("@vercel/postgres signs in, serves the console and rolls transactions back", async () => {
  const [smtp, database] = await Promise.all([startSmtp(), createDatabase()]);
  const { bridge, settings } = await throughWebSocket(database);
  const { signIn, workos, exchange, codeFor } = drive(await startPostern({ ...baseSettings(smtp), ...settings }), smtp);
  expect((await (await signIn(ADMIN)).request("/admin/sessions")).text).toContain("Completed");
  expect((await exchange(await codeFor())).status).toBe(200);

  const domainData = [{ domain: "taken.example", state: "verified" }];
  await workos.organizations.createOrganization({ name: "First", domainData });
  await expect(workos.organizations.createOrganization({ name: "Second", domainData })).rejects.toMatchObject({
    status: 409,
  });
  expect(await database.sql("select name from organizations")).toEqual([{ name: "First" }]);
  expect(bridge.connections).toBeGreaterThan(0);
});

test("postern start with the worker off also sends mail after the response", async () => {
  const { signIn } = await startStack({ POSTERN_WORKER: "off" });
  expect(await (await signIn()).whoAmI()).not.toBeNull();
});

test.each(["pg", "@vercel/postgres"])(
  "on Vercel, %s keeps a function awake until its connections close",
  async (driver) => {
    const database = await createDatabase();
    const urls = {
      ...(await throughWebSocket(database)).settings,
      ...(driver === "pg" && { DATABASE_URL: database.url }),
    };
    const held: Promise<unknown>[] = [];
    vi.stubEnv("VERCEL_URL", "postern.example").stubEnv("VERCEL_REGION", "local");
    vi.stubGlobal(Symbol.for("@vercel/request-context"), { get: () => ({ waitUntil: (work) => held.push(work) }) });
    const { db, close } = await connect(parseSettings({ ...urls, VERCEL: "1", POSTERN_SECRET: SECRET }));
    onTestFinished(() => {
      vi.unstubAllEnvs().unstubAllGlobals();
      return close();
    });
    const [{ pid }] = await rows<{ pid: number }>(db, sql`select pg_backend_pid() as pid`);
    expect(held).toHaveLength(1);
    await held[0];
    await expect.poll(() => database.sql("select 1 from pg_stat_activity where pid = $1", pid)).toEqual([]);
  },
);

describe("plain `next start` with the worker off", async () => {
  const [smtp, database, PORT] = await Promise.all([startSmtp(), createDatabase(), freePort()]);
  const settings = {
    ...baseSettings(smtp),
    ...(await throughWebSocket(database)).settings,
    PORT,
    POSTERN_WORKER: "off",
    POSTERN_WEBHOOKS_ALLOW_PRIVATE: true,
  };
  // Next.js loads the checkout's .env for every name that is unset, so a developer's own settings are blanked out.
  const blanks = Object.fromEntries(variableNames.map((name) => [name, settings[name] ?? ""]));
  const cwd = scratchDirectory();
  symlinkSync(join(root, "drizzle"), join(cwd, "drizzle"));
  const args = [join(root, "node_modules/next/dist/bin/next"), "start", root, "-H", "127.0.0.1"];
  const server = await startPostern(blanks, { cwd, args });
  const { client, ask, workos, api, exchange, codeFor, maintain } = drive(server, smtp);

  test("serves the whole sign-in, and sends mail and webhooks after the response", async () => {
    const [browser, email, receiver] = [client(), newAddress(), await startReceiver()];
    await workos.webhooks.createWebhookEndpoint({ endpointUrl: receiver.url, events: ["user.created"] });
    const { link } = await ask(browser, email);
    expect((await browser.request(link, { method: "HEAD" })).status).toBe(200);
    expect((await browser.follow(link.slice(0, -14))).text).toContain("This link is incomplete");
    expect((await browser.follow(link)).text).toContain(email);
    await expect.poll(() => receiver.requests).toHaveLength(1);
    expect((await exchange(await codeFor())).status).toBe(200);
    expect((await api("GET", "/nothing")).body.code).toBe("not_supported");
  });

  test("keeps a failed page's values out of the log", async () => {
    const browser = await drive(server, smtp).signIn(ADMIN);
    await database.sql("alter table users rename to gone");
    await browser.request("/admin/users?q=private");
    await database.sql("alter table gone rename to users");
    await expect.poll(() => server.output).toContain("A page failed");
    expect(server.output).not.toContain("params");
  });

  test("retries from the cron route, which needs its secret", async () => {
    const email = newAddress();
    smtp.onRecipient = () => refusal(451, "later");
    await client().json("/auth/passwordless", { email });
    await expect
      .poll(() =>
        database.sql(
          "select attempts from outbox where session_id is not null and run_at < now() and leased_until is null",
        ),
      )
      .toEqual([{ attempts: 1 }]);
    smtp.onRecipient = () => null;
    expect([(await api("GET", "/cron")).status, smtp.to(email).length]).toEqual([401, 0]);
    expect([(await maintain()).status, smtp.to(email).length]).toEqual([200, 1]);
  });
});
