import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { install } from "../../scripts/setup.mjs";
import {
  axeViolations,
  confirmDialog,
  confirmInBrowser,
  heading,
  mainText,
  open,
  press,
  startChromium,
} from "../support/browser";
import { directoryOf } from "../support/directory";
import { API_KEY, CLIENT_ID, environment, startPostern } from "../support/postern";
import { accepts, freePort, launch, root, run } from "../support/processes";
import { newAddress, startStack } from "../support/stack";

const [expressPort, authkitPort] = [await freePort(), await freePort()];
const [expressUrl, authkitUrl] = [`http://127.0.0.1:${expressPort}`, `http://localhost:${authkitPort}`];
const stack = await startStack({
  POSTERN_REDIRECT_URIS: `${expressUrl}/auth/callback,${authkitUrl}/callback`,
  POSTERN_INVITATION_URL: `${authkitUrl}/invite`,
});
const { url, server, smtp, sql, workos } = stack;
const newBrowser = await startChromium();
const keys = { WORKOS_API_KEY: API_KEY, WORKOS_CLIENT_ID: CLIENT_ID };

describe("the Express example", async () => {
  const env = environment({ ...keys, POSTERN_PORT: server.port, PORT: expressPort, SMTP_URL: smtp.url });
  const app = launch(process.execPath, ["--import", "tsx", "examples/express/server.ts"], { cwd: root, env });
  await app.until("the example to start", () => accepts(expressPort));
  const post = (path, body) =>
    fetch(expressUrl + path, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
    });

  async function signIn(path, email, more) {
    expect(await (await post(path, { email, ...more })).json()).toEqual({ success: true });
    const page = await newBrowser();
    await confirmInBrowser(page, (await smtp.next(email)).link, email);
    await page.waitForURL(`${expressUrl}/dashboard**`);
    return { url: page.url(), ...JSON.parse(await page.locator("pre").innerText()) };
  }

  test("basic", async () =>
    expect(await signIn("/auth/link", "basic@example.com")).toMatchObject({ email: "basic@example.com" }));

  test("own mail delivery", async () => {
    await signIn("/auth/link/own-mail", "own@example.com");
    expect(smtp.to("own@example.com").map(({ subject }) => subject)).toEqual(["Your link to the example app"]);
  });

  test("state", async () => {
    expect((await signIn("/auth/link/with-state", newAddress(), { returnTo: "/dashboard?tab=2" })).url).toBe(
      `${expressUrl}/dashboard?tab=2`,
    );
    expect((await fetch(`${expressUrl}/auth/callback?code=a&state=b`)).status).toBe(400);
  });

  test("organization", async () => {
    const { id } = await workos.organizations.createOrganization({
      name: "Acme",
      domainData: [{ domain: "acme.example", state: "verified" }],
    });
    expect((await signIn(`/auth/link/organization/${id}`, newAddress("acme.example"))).organizationId).toBe(id);
    expect((await post(`/auth/link/organization/${id}`, { email: newAddress() })).status).toBe(403);
  });

  test("error handling", async () => {
    expect((await post("/auth/link", { email: "nope" })).status).toBe(400);
    const statuses = [];
    for (let count = 0; count < 11; count++)
      statuses.push((await post("/auth/link", { email: "eager@example.com" })).status);
    expect(statuses).toEqual([...Array(10).fill(200), 429]);
  });
});

describe("the AuthKit example", async () => {
  const cwd = join(root, "examples/authkit");
  const env = environment({
    ...keys,
    WORKOS_API_HOSTNAME: "localhost",
    WORKOS_API_PORT: server.port,
    WORKOS_API_HTTPS: false,
    WORKOS_COOKIE_PASSWORD: "a-cookie-password-of-32-characters!",
    NEXT_PUBLIC_WORKOS_REDIRECT_URI: `${authkitUrl}/callback`,
    NEXT_TELEMETRY_DISABLED: 1,
  });
  await install("Installing the AuthKit example", cwd);
  const next = "node_modules/next/dist/bin/next";
  const build = await run(process.execPath, [next, "build"], { cwd, env });
  if (build.status !== 0) throw new Error(build.output);
  await launch(process.execPath, [next, "start", "-H", "127.0.0.1", "-p", authkitPort], { cwd, env }).until(
    "the example to start",
    () => accepts(authkitPort),
  );

  async function begin(email) {
    const page = await newBrowser();
    await page.goto(authkitUrl);
    await page.getByRole("link", { name: "Sign in" }).click();
    await page.fill("input[name=email]", email);
    await press(page, "Email me a sign-in link");
    await page.waitForURL(/\/login\/sent\//);
    return { page, ...(await smtp.next(email)) };
  }

  test("signs in, refreshes and signs out", async () => {
    const email = newAddress();
    const { page, link } = await begin(email);
    await page.goto(link, { waitUntil: "networkidle" });
    expect(await heading(page)).toBe(`Signed in as ${email}`);
    const own = "from user_sessions s join users u on u.id = s.user_id where u.email = $1";

    await press(page, "Refresh");
    await expect
      .poll(() => sql(`select 1 from refresh_tokens where user_session_id in (select s.id ${own})`, email))
      .toHaveLength(2);
    await page.reload({ waitUntil: "networkidle" });
    await press(page, "Sign out");
    await page.getByRole("heading", { name: "Signed out" }).waitFor();
    await expect.poll(() => sql(`select ended_at ${own}`, email)).toEqual([{ ended_at: expect.any(Date) }]);
  });

  test("lets a member with the permission invite a colleague, who gets in without it", async () => {
    const { inConsole, organization, member } = await directoryOf(stack);
    await inConsole("definePermission", { slug: "members:invite" });
    await inConsole("defineRole", { slug: "owner", name: "Owner", permissions: "members:invite" });
    const [owner, colleague] = [await member((await organization({ audience: "members" })).id), newAddress()];
    await inConsole("setMemberRole", { id: owner.id, roles: "owner" });
    const { page, link } = await begin(owner.email);
    await page.goto(link, { waitUntil: "networkidle" });
    await page.getByLabel("Invite a colleague").fill(colleague);
    await press(page, "Invite");
    await page.getByText("The invitation is on its way.").waitFor();

    const guest = await newBrowser();
    await guest.goto(/^http\S+\/invite\?\S+$/m.exec((await smtp.next(colleague)).text)[0]);
    await guest.fill("input[name=email]", colleague);
    await press(guest, "Email me a sign-in link");
    await guest.waitForURL(/\/login\/sent\//);
    await guest.goto((await smtp.next(colleague)).link);
    expect(await mainText(guest)).toMatch(/Your role is member.*Inviting takes the permission members:invite/s);
  });

  test("signs in by the code when the mail is read on another device", async () => {
    const email = newAddress();
    const [{ page, link, code }, phone] = [await begin(email), await newBrowser()];
    await phone.goto(link);
    expect(await heading(phone)).toBe("Finish where you started");
    await page.fill("input[name=code]", code);
    await press(page, "Sign in with code");
    await page.getByRole("heading", { name: `Signed in as ${email}` }).waitFor();
  });

  // Last, because it restarts Postern without POSTERN_INVITATION_URL, with which an invitation takes two mails.
  test("a customer's admin goes to the members page and invites a colleague, who gets in with one mail and is deactivated", async () => {
    await server.stop("SIGTERM");
    await startPostern({
      ...server.settings,
      POSTERN_INVITATION_URL: undefined,
      POSTERN_REDIRECT_URIS: `${url}/auth/callback,${authkitUrl}/callback`,
    });
    const { inConsole, organization, member } = await directoryOf(stack);
    await inConsole("defineRole", { slug: "boss", name: "Boss", permissions: "postern:manage-members" });
    const [boss, colleague] = [await member((await organization({ audience: "members" })).id), newAddress()];
    await inConsole("setMemberRole", { id: boss.id, roles: "boss" });
    const { page, link } = await begin(boss.email);
    await page.goto(link, { waitUntil: "networkidle" });
    await press(page, "Manage members");
    await page.getByRole("button", { name: /^(Sign in|Continue)/ }).click();
    await page.waitForURL(/\/members/);
    await open(page, page.url());
    await page.getByLabel("Email address").fill(colleague);
    await press(page, "Invite");
    await page.getByText(`The invitation to ${colleague} is being sent.`).waitFor();

    const guest = await newBrowser();
    await guest.goto(/^http\S+key=\S+$/m.exec((await smtp.next(colleague)).text)[0]);
    await guest.getByLabel("Email address").fill(colleague);
    await press(guest, "Accept invitation");
    await guest.waitForURL(/\/dashboard/);
    expect(await mainText(guest)).toContain(colleague);
    expect(smtp.to(colleague)).toHaveLength(1);

    await open(page, page.url());
    expect(await axeViolations(page)).toEqual([]);
    const row = page.getByRole("listitem").filter({ hasText: colleague });
    await press(row, "Set roles");
    await page.getByRole("alertdialog").getByLabel("Boss").check();
    await press(page.getByRole("alertdialog"), "Set roles");
    await row.getByText("Boss").waitFor();
    await confirmDialog(page, row, "Deactivate");
    await row.getByText("Deactivated").waitFor();
    await guest.goto(`${url}/org/${boss.organizationId}/members`);
    expect(await guest.getByText("Invite a colleague").count()).toBe(0);
    await stack.client().json(`/auth/passwordless/${boss.organizationId}`, { email: colleague });
    expect((await stack.sessionOf(colleague)).reason).toBe("membership_inactive");

    await page.getByRole("link", { name: /^Back to/ }).click();
    await page.getByRole("heading", { name: `Signed in as ${boss.email}` }).waitFor();
  });
});
