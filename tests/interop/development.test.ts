import { execFileSync } from "node:child_process";
import { cpSync, existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { baseSettings, startPostern } from "../support/postern";
import { createDatabase } from "../support/postgres";
import { root, run, scratchDirectory } from "../support/processes";
import { startSmtp } from "../support/smtp";

test("`npm run dev` takes a $ literally, in .env and in the environment", { timeout: 300_000 }, async () => {
  const [cwd, smtp, database] = [scratchDirectory(), await startSmtp(), await createDatabase()];
  const listing = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  for (const file of execFileSync("git", listing, { cwd: root, encoding: "utf8" }).split("\0"))
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(cwd, file));
  // Turbopack follows no symbolic link out of the project. Hard links need both on one file system.
  const modules = [`${join(root, "node_modules")}/.`, join(cwd, "node_modules")];
  if ((await run("cp", ["-al", ...modules])).status !== 0) await run("cp", ["-af", ...modules]);
  writeFileSync(join(cwd, ".env"), "POSTERN_API_KEY=pa$word\nCRON_SECRET=overridden-0123456789\nPORT=1\n");

  const settings = {
    ...baseSettings(smtp, database),
    POSTERN_API_KEY: undefined,
    CRON_SECRET: "cron$ecret-0123456789",
  };
  const server = await startPostern(settings, { cwd, args: ["scripts/run.mjs", "dev"], detached: true });
  const statusOf = async (path, token) =>
    (await fetch(server.address + path, { headers: { authorization: `Bearer ${token}` } })).status;
  expect([await statusOf("/organizations", "pa$word"), await statusOf("/organizations", "pa")]).toEqual([200, 401]);
  expect(await statusOf("/cron", settings.CRON_SECRET)).toBe(200);
  expect(server.output).toContain(`${server.url}/`);
});
