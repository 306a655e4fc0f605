// Gitea, set up by the text of its recipe in docs/apps.md.

import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { appsOf } from "../support/apps";
import { createClient } from "../support/client";
import { directoryOf } from "../support/directory";
import { unprivileged } from "../support/postgres";
import { accepts, freePort, launch, run } from "../support/processes";
import { condaProgram } from "../support/programs";
import { startStack } from "../support/stack";

const stack = await startStack();
const { url, client, workos } = stack;
const { admin, inConsole, member } = await directoryOf(stack);
const { addApp, signInAt } = appsOf(stack, admin);

const [program, port, options] = [await condaProgram("gitea"), await freePort(), unprivileged()];
const origin = `http://127.0.0.1:${port}`;
const recipe = readFileSync("docs/apps.md", "utf8").split("**Gitea**")[1];
const [command, settings] = [...recipe.matchAll(/```\w+\n(.*?)```/gs)].map(([, text]) => text);

// Offline, and without the jobs that would call its makers.
writeFileSync(
  join(options.cwd, "app.ini"),
  `WORK_PATH = ${options.cwd}
[server]\nHTTP_ADDR = 127.0.0.1\nHTTP_PORT = ${port}\nROOT_URL = ${origin}/\nDISABLE_SSH = true\nOFFLINE_MODE = true
[database]\nDB_TYPE = sqlite3\n[security]\nINSTALL_LOCK = true\n[cron.update_checker]\nENABLED = false
[picture]\nDISABLE_GRAVATAR = true\nENABLE_FEDERATED_AVATAR = false\n${settings}`,
);
chmodSync(join(options.cwd, "app.ini"), 0o666);
const inGitea = {
  ...options,
  env: { PATH: `${dirname(program)}:${process.env.PATH}`, HOME: options.cwd, USER: "gitea" },
};
const config = ["--config", join(options.cwd, "app.ini")];

test("the admins of an organization become admins of Gitea, and its other members do not", async () => {
  const staff = await workos.organizations.createOrganization({ name: "Staff" });
  await inConsole("defineRole", { slug: "admin", name: "Admin" });
  const [boss, colleague] = [await member(staff.id), await member(staff.id)];
  await inConsole("setMemberRole", { id: boss.id, roles: "admin" });
  const app = await addApp("confidential", {
    organizations: staff.id,
    redirectUris: `${origin}/user/oauth2/postern/callback`,
  });

  const filledIn = command
    .replace("gitea", `gitea ${config.join(" ")}`)
    .replace("<client id>", app.id)
    .replace("<secret>", app.secret)
    .replace("https://auth.example.com", url);
  expect(await run(program, [...config, "migrate"], inGitea)).toMatchObject({ status: 0 });
  expect(await run("sh", ["-c", filledIn], inGitea)).toMatchObject({ status: 0 });
  await launch(program, [...config, "web"], inGitea).until("Gitea to start", () => accepts(port));

  async function adminPanelFor({ email }) {
    const gitea = createClient(origin);
    const { location } = await signInAt(client(), (await gitea.request("/user/oauth2/postern")).location, email);
    await gitea.request(location);
    return (await gitea.request("/-/admin")).status;
  }
  expect([await adminPanelFor(boss), await adminPanelFor(colleague)]).toEqual([200, 403]);
});
