// oauth2-proxy, set up by the text of its recipe. Only the two intervals are shortened, and TLS is left out.

import { createServer } from "node:http";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { appsOf } from "../support/apps";
import { createClient } from "../support/client";
import { directoryOf } from "../support/directory";
import { accepts, freePort, launch, listen, scratchDirectory } from "../support/processes";
import { condaProgram } from "../support/programs";
import { followRecipe } from "../support/recipes";
import { startStack } from "../support/stack";

// Go's OAuth library takes a token for expired ten seconds early.
const stack = await startStack({ POSTERN_ACCESS_TOKEN_SECONDS: 15 });
const directory = await directoryOf(stack);
const { admin, inConsole } = directory;
const { signInAt } = appsOf(stack, admin);

const [program, port] = [await condaProgram("oauth2-proxy"), await freePort()];
const origin = `http://127.0.0.1:${port}`;
const app = await listen(createServer(({ headers }, response) => response.end(headers["x-forwarded-groups"])));
const { boss, colleague, leaver, blocks } = await followRecipe(stack, directory, "oauth2-proxy", {
  "https://dashboard.example.com": origin,
  "<cookie secret>": "0123456789abcdef0123456789abcdef",
  "--cookie-refresh 1m": "--cookie-refresh 1s",
  "127.0.0.1:4180": `127.0.0.1:${port}`,
  "127.0.0.1:8080": `127.0.0.1:${app}`,
});
const env = { PATH: `${dirname(program)}:${process.env.PATH}` };
const proxy = launch("sh", ["-c", `exec ${blocks[0]}`], { cwd: scratchDirectory(), env });
await proxy.until("oauth2-proxy to start", () => accepts(port));

/** Returns a function that says which groups the app is told of, or null if the request does not reach it. */
async function signIn({ email }) {
  const browser = createClient(origin);
  const { location } = await signInAt(stack.client(), (await browser.request("/")).location, email);
  await browser.request(location);
  return async () => {
    const { status, text } = await browser.request("/");
    return status === 200 ? text : null;
  };
}

test("the app learns who is an admin, and loses whoever is blocked or leaves once their token has expired", async () => {
  const browsers = [await signIn(boss), await signIn(colleague), await signIn(leaver)];
  const groups = () => Promise.all(browsers.map((visit) => visit()));
  expect(await groups()).toEqual(["staff,staff:admin", "staff,staff:member", "staff,staff:member"]);

  await inConsole("setMemberRole", { id: boss.id, roles: "member" });
  await inConsole("blockUser", { id: colleague.userId });
  await stack.workos.userManagement.deleteOrganizationMembership(leaver.id);
  await expect.poll(groups, { timeout: 60_000 }).toEqual(["staff,staff:member", null, null]);
});
