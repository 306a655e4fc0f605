import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { knownFormat } from "@/lib/base/db/migrate";
import { createClient } from "../support/client";
import { embeddedSql } from "../support/embedded";
import { ADMIN, postern, startPostern } from "../support/postern";
import { createDatabase } from "../support/postgres";
import { scratchDirectory } from "../support/processes";

const formats = readdirSync("tests/fixtures").filter((name) => name.startsWith("format-"));

test("the current format has a fixture", () => expect(formats).toContain(`format-${knownFormat()}`));

describe.each(formats)("data of %s", (format) => {
  const file = (name) => resolve(join("tests/fixtures", format, name));
  const known = JSON.parse(readFileSync(file("known.json"), "utf8"));

  async function expectWhole(settings, cwd, sql) {
    const { url } = await startPostern(
      { ...settings, POSTERN_ADMIN_EMAILS: ADMIN, POSTERN_RETENTION_DAYS: 3650 },
      { cwd },
    );
    // However old the fixture is by now, its people have signed in within POSTERN_SESSION_DAYS.
    const provedNow =
      "proof_times = (select jsonb_object_agg(key, (extract(epoch from now()) * 1000)::bigint) from jsonb_each(proof_times))";
    await sql(`update user_sessions set created_at = now(), ${provedNow}`);
    await sql(`update app_grants set ${provedNow}`);
    const app = createClient(url, { headers: { authorization: `Bearer ${known.apiKey}` } });
    for (const [path, body] of Object.entries(known.responses))
      expect((await app.request(path)).body).toMatchObject(body);
    for (const [command, printed] of Object.entries(known.commands ?? {}))
      expect(JSON.parse((await postern([...command.split(" "), "--json"], settings, cwd)).output)).toMatchObject(
        printed,
      );
    expect((await app.request("/admin/sessions", { headers: { cookie: known.cookie } })).text).toContain(known.email);
    const refresh = { grant_type: "refresh_token", client_id: known.clientId, refresh_token: known.refreshToken };
    expect((await app.json("/user_management/authenticate", refresh)).body.user.email).toBe(known.email);
    expect((await createClient(url).form(known.linkPath, { email: known.email })).location).toMatch(
      /\?code=\w+&state=kept$/,
    );
  }

  test("opens as a data directory", async () => {
    const cwd = scratchDirectory();
    execFileSync("tar", ["-xzf", file("data-directory.tar.gz")], { cwd });
    await expectWhole({}, cwd, (query) => embeddedSql(join(cwd, ".postern"))(query));
  });

  test("opens as a backup on PostgreSQL", async () => {
    const { url, sql } = await createDatabase();
    const settings = { DATABASE_URL: url, POSTERN_SECRET: known.secret };
    expect((await postern(["restore", file("backup.gz")], settings)).status).toBe(0);
    await expectWhole(settings, scratchDirectory(), sql);
  });
});
