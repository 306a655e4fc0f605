// Gitea, set up by the text of its recipe. Only the two intervals are shortened.

import { chmodSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { appsOf } from "../support/apps";
import { press, signInInBrowser } from "../support/browser";
import { createClient } from "../support/client";
import { directoryOf } from "../support/directory";
import { loopbackOnly } from "../support/loopback";
import { unprivileged } from "../support/postgres";
import { accepts, freePort, launch, run } from "../support/processes";
import { condaProgram } from "../support/programs";
import { followRecipe } from "../support/recipes";
import { startStack } from "../support/stack";

// Go's OAuth library takes a token for expired ten seconds early.
const stack = await startStack({ POSTERN_ACCESS_TOKEN_SECONDS: 15 });
const { client, smtp, sql } = stack;
const directory = await directoryOf(stack);
const { admin, inConsole } = directory;
const { signInAt } = appsOf(stack, admin);
const { newBrowser } = await loopbackOnly();

const [program, port, options] = [await condaProgram("gitea"), await freePort(), unprivileged()];
const [origin, ini] = [`http://127.0.0.1:${port}`, join(options.cwd, "app.ini")];
const { boss, colleague, leaver, blocks } = await followRecipe(stack, directory, "Gitea", {
  "https://gitea.example.com": origin,
  "gitea admin": `gitea --config ${ini} admin`,
  "@every 5m": "@every 1s",
});
const [command, settings] = blocks;

// Offline, and without the jobs that would call its makers.
writeFileSync(
  ini,
  `WORK_PATH = ${options.cwd}
[server]\nHTTP_ADDR = 127.0.0.1\nHTTP_PORT = ${port}\nROOT_URL = ${origin}/\nDISABLE_SSH = true\nOFFLINE_MODE = true
[database]\nDB_TYPE = sqlite3\n[security]\nINSTALL_LOCK = true\n[cron.update_checker]\nENABLED = false
[picture]\nDISABLE_GRAVATAR = true\nENABLE_FEDERATED_AVATAR = false\n${settings}`,
);
chmodSync(ini, 0o666);
const env = { PATH: `${dirname(program)}:${process.env.PATH}`, HOME: options.cwd, USER: "gitea" };
expect(await run(program, ["--config", ini, "migrate"], { ...options, env })).toMatchObject({ status: 0 });
expect(await run("sh", ["-c", command], { ...options, env })).toMatchObject({ status: 0 });
await launch(program, ["--config", ini, "web"], { ...options, env }).until("Gitea to start", () => accepts(port));

async function signIn({ email }) {
  const gitea = createClient(origin);
  const { location } = await signInAt(client(), (await gitea.request("/user/oauth2/postern")).location, email);
  await gitea.request(location);
  return gitea;
}

const isIn = async (gitea) => (await gitea.request("/user/settings")).text.includes('name="full_name"');

test("the admins of an organization become admins of Gitea, and its other members do not", async () => {
  const adminPanelFor = async (person) => (await (await signIn(person)).request("/-/admin")).status;
  expect([await adminPanelFor(boss), await adminPanelFor(colleague)]).toEqual([200, 403]);
});

test("with synchronization on, Gitea lets go of whoever is blocked or leaves, and of nobody else", {
  timeout: 240_000,
}, async () => {
  const page = await signInInBrowser(await newBrowser(), { url: origin, smtp }, boss.email, "/user/oauth2/postern");
  await page.goto(`${origin}/-/admin/auths`);
  await page.getByRole("link", { name: "postern", exact: true }).click();
  await page.getByText("Enable User Synchronization").click();
  await press(page, "Update Authentication Source");
  await page.getByText("has been updated").waitFor();

  const browsers = [await signIn(boss), await signIn(colleague), await signIn(leaver)];
  const whoIsIn = () => Promise.all(browsers.map(isIn));
  const refreshes = async () =>
    (await sql("select count(*)::int from app_tokens where kind = 'refresh' and used_at is not null"))[0].count;
  // Twice each, which shows that Gitea keeps the refresh token that replaces the last.
  await expect.poll(refreshes, { timeout: 90_000 }).toBeGreaterThanOrEqual(6);
  expect(await whoIsIn()).toEqual([true, true, true]);

  await inConsole("blockUser", { id: colleague.userId });
  await stack.workos.userManagement.deleteOrganizationMembership(leaver.id);
  await expect.poll(whoIsIn, { timeout: 60_000 }).toEqual([true, false, false]);

  await inConsole("unblockUser", { id: colleague.userId });
  expect(await isIn(await signIn(colleague))).toBe(true);
});
