import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PGlite } from "@electric-sql/pglite";
import { pg_trgm } from "@electric-sql/pglite/contrib/pg_trgm";
import { expect, test } from "vitest";
import { RAISED_LIMITS } from "../support/load";
import { baseSettings, postern, startPostern } from "../support/postern";
import { freePort, scratchDirectory } from "../support/processes";
import { startSmtp } from "../support/smtp";
import { drive } from "../support/stack";

const [smtp, POSTERN_DATA_DIR] = [await startSmtp(), scratchDirectory()];
const settings = { ...baseSettings(smtp), ...RAISED_LIMITS, POSTERN_DATA_DIR };
const files = join(POSTERN_DATA_DIR, "database");
const bytesIn = (directory) =>
  readdirSync(directory, { recursive: true }).reduce((sum, name) => sum + statSync(join(directory, name)).size, 0);

async function passMonths() {
  const client = await PGlite.create(files, { extensions: { pg_trgm } });
  await client.exec(`update passwordless_sessions set created_at = created_at - interval '60 days';
    update events set created_at = created_at - interval '60 days';
    update idempotency_keys set created_at = created_at - interval '60 days';
    update limit_counters set resets_at = now();
    update user_sessions set expires_at = now() - interval '2 days', created_at = now() - interval '32 days'`);
  await client.close();
}

test("the space of what retention deletes is used again", { timeout: 300_000 }, async () => {
  const [SIGN_INS, sizes] = [200, []];
  for (let round = 0; round < 5; round++) {
    const server = await startPostern(settings);
    const { maintain, exchange, codeFor } = drive(server, smtp);
    for (const _ of [1, 2]) await maintain();
    for (let count = 0; count < SIGN_INS; count++) await exchange(await codeFor(`regular-${count % 20}@example.com`));
    await server.stop("SIGTERM");
    sizes.push(bytesIn(join(files, "base")));
    await passMonths();
  }
  // Without vacuuming, each sign-in leaves several kilobytes behind.
  expect((sizes[4] - sizes[2]) / (2 * SIGN_INS)).toBeLessThan(1000);
});

test.each([
  ["from another major version", "PG_VERSION", "16\n", /The data directory .* PostgreSQL 16.*\n.*postern backup.*\n$/],
  ["that is damaged", "global/pg_control", "damaged", /The embedded database .* cannot be opened.*\n.*restore.*\n$/],
])("a data directory %s stops the start with a message", async (_, name, text, message) => {
  expect((await postern(["migrate"], settings)).status).toBe(0);
  const original = readFileSync(join(files, name));
  writeFileSync(join(files, name), text);
  const started = await postern(["start"], { ...settings, PORT: await freePort() });
  writeFileSync(join(files, name), original);
  expect(started).toEqual({ status: 1, output: expect.stringMatching(message) });
  expect(started.output).not.toMatch(/^\s+at /m);
});
