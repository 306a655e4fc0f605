// Browser sign-ins through two providers that were written elsewhere: oidc-provider and Gitea.
import { chmodSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import Provider from "oidc-provider";
import { expect, test } from "vitest";
import {
  axeViolations,
  confirmDialog,
  heading,
  mainText,
  open,
  press,
  signInInBrowser,
  startChromium,
} from "../support/browser";
import { createClient } from "../support/client";
import { ADMIN, postern } from "../support/postern";
import { unprivileged } from "../support/postgres";
import { accepts, freePort, launch, listen, run } from "../support/processes";
import { condaProgram } from "../support/programs";
import { startStack } from "../support/stack";

const [stack, newChromium] = [await startStack(), await startChromium()];
const { url, api, server, smtp } = stack;

/** The providers' own pages name fonts on other hosts. */
async function newBrowser(options) {
  const page = await newChromium(options);
  await page.route(
    (target) => !["localhost", "127.0.0.1"].includes(target.hostname),
    (route) => route.abort(),
  );
  return page;
}

async function startOidcProvider(redirectUri) {
  const http = createServer();
  const issuer = `http://127.0.0.1:${await listen(http)}`;
  const provider = new Provider(issuer, {
    clients: [{ client_id: "postern", client_secret: "a-secret_with~odd+signs", redirect_uris: [redirectUri] }],
    claims: { email: ["email", "email_verified"], profile: ["name"] },
    cookies: { keys: ["a key for tests"] },
    findAccount: (_, sub) => ({
      accountId: sub,
      claims: () => ({ sub, email: sub, email_verified: true, name: "Ann Lee" }),
    }),
  });
  http.on("request", provider.callback());
  return issuer;
}

async function logInThere(page, email) {
  await page.fill("input[name=login]", email);
  await page.fill("input[name=password]", "any");
  await press(page, "Sign-in");
  await press(page, "Continue");
}

test("oidc-provider: an owner sets it up in the console and tries it, and then people sign in", async () => {
  const { id } = (await api("POST", "/organizations", { name: "Acme", domains: ["acme.example"] })).body;
  const owner = await signInInBrowser(await newBrowser(), stack, ADMIN);
  await open(owner, `${url}/admin/organizations/${id}`);
  await owner.getByRole("link", { name: "Add a provider" }).click();
  await owner.getByRole("link", { name: "OpenID Connect" }).click();
  await owner.getByLabel("Name", { exact: true }).fill("staff");
  const redirectUri = `${url}/auth/provider/staff/callback`;
  await owner.getByText(redirectUri).waitFor();
  const issuer = await startOidcProvider(redirectUri);
  await owner.getByLabel("Client id").fill("postern");
  for (const typed of [`${issuer}/typo`, issuer]) {
    await owner.getByLabel("Issuer").fill(typed);
    await owner.getByLabel("Client secret").fill("a-secret_with~odd+signs");
    await press(owner, "Add provider");
    await owner
      .getByText(typed === issuer ? "Added, and its issuer answers" : "The issuer did not pass its check")
      .waitFor();
  }
  await owner.getByRole("link", { name: "Try a sign-in" }).click();
  await logInThere(owner, "ann@acme.example");
  await owner.getByText("This would sign ann@acme.example in.").waitFor();
  expect(await axeViolations(owner)).toEqual([]);

  const ann = await newBrowser();
  await open(ann, `${url}/org/acme/login`);
  expect(await axeViolations(ann)).toEqual([]);
  await ann.getByRole("link", { name: "Continue with Acme" }).click();
  await ann.getByRole("link", { name: "[ Cancel ]" }).click();
  expect([await heading(ann), await axeViolations(ann)]).toEqual(["This sign-in was not finished", []]);
  await ann.getByRole("link", { name: "Try again" }).click();
  await logInThere(ann, "ann@acme.example");
  await ann.waitForURL(`${url}/dashboard`);
  expect(await mainText(ann)).toMatch(/Ann Lee.*Acme/s);

  for (const javaScriptEnabled of [true, false]) {
    const bob = await newBrowser({ javaScriptEnabled });
    await bob.goto(`${url}/login`);
    await bob.fill("input[name=email]", "bob@acme.example");
    await bob.keyboard.press("Enter");
    await bob.waitForURL(`${issuer}/**`);
    expect(await bob.inputValue("input[name=login]")).toBe("bob@acme.example");
    await bob.goBack();
    await bob.fill("input[name=email]", "bob@acme.example");
    await press(bob, "Email me a sign-in link");
    await bob.waitForURL(/\/login\/sent\//);
    await bob.goto((await smtp.next("bob@acme.example")).link);
    expect(bob.url()).toBe(`${url}/dashboard`);
  }

  await open(owner, owner.url().split("?")[0]);
  await confirmDialog(owner, owner, "Require it");
  await owner.getByRole("button", { name: "Make it optional" }).waitFor();
  expect([owner.problems, ann.problems]).toEqual([[], []]);
});

test("Gitea, set up by the command", async () => {
  const [program, port, options] = [await condaProgram("gitea"), await freePort(), unprivileged()];
  const [origin, ini] = [`http://127.0.0.1:${port}`, join(options.cwd, "app.ini")];
  // Offline, and without the jobs that would call its makers.
  writeFileSync(
    ini,
    `WORK_PATH = ${options.cwd}
[server]\nHTTP_ADDR = 127.0.0.1\nHTTP_PORT = ${port}\nROOT_URL = ${origin}/\nDISABLE_SSH = true\nOFFLINE_MODE = true
[database]\nDB_TYPE = sqlite3\n[security]\nINSTALL_LOCK = true\n[cron.update_checker]\nENABLED = false
[picture]\nDISABLE_GRAVATAR = true\nENABLE_FEDERATED_AVATAR = false\n`,
  );
  chmodSync(ini, 0o666);
  const inGitea = {
    ...options,
    env: { PATH: `${dirname(program)}:${process.env.PATH}`, HOME: options.cwd, USER: "gitea" },
  };
  const account = [
    "--username",
    "hank",
    "--password",
    "a-long-password",
    "--email",
    "hank@globex.example",
    "--must-change-password=false",
  ];
  for (const words of [["migrate"], ["admin", "user", "create", ...account]])
    expect(await run(program, ["--config", ini, ...words], inGitea)).toMatchObject({ status: 0 });
  await launch(program, ["--config", ini, "web"], inGitea).until("Gitea to start", () => accepts(port));
  const { client_id, client_secret } = (
    await createClient(origin).json(
      "/api/v1/user/applications/oauth2",
      { name: "Postern", confidential_client: true, redirect_uris: [`${url}/auth/provider/globex/callback`] },
      { authorization: `Basic ${btoa("hank:a-long-password")}` },
    )
  ).body;

  await api("POST", "/organizations", { name: "Globex", domains: ["globex.example"] });
  const flags = ["--issuer", origin, "--client-id", client_id, "--client-secret", client_secret, "--required"];
  const added = await postern(
    ["providers", "add", "globex", "--organization", "globex", "--domain", "globex.example", ...flags],
    server.settings,
  );
  expect(added).toMatchObject({ status: 0 });

  const page = await newBrowser();
  await open(page, `${url}/login`);
  await page.fill("input[name=email]", "hank@globex.example");
  await press(page, "Continue");
  await page.fill("input[name=user_name]", "hank");
  await page.fill("input[name=password]", "a-long-password");
  await press(page, "Sign In");
  await press(page, "Authorize Application");
  await page.waitForURL(`${url}/dashboard`);
  expect(await mainText(page)).toContain("hank@globex.example");
});
