import { expect, test } from "vitest";
import { appsOf } from "../support/apps";
import { confirmDialog, heading, mainText, press, startChromium } from "../support/browser";
import { MARKUP, openConsole } from "../support/console";
import { directoryOf } from "../support/directory";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { client, signIn } = stack;
const { page, visit, sees, card, expand } = await openConsole(stack, await startChromium());
const { admin, organization, member, userId } = await directoryOf(stack);
const { addApp, enter, signInAt, visitSite } = appsOf(stack, admin);
const SECRET = /^secret_\w{64}$/;

test("a server app is added, shows its secret once, and is given a new one", async () => {
  await visit("/admin/apps/new");
  await page.getByLabel("Name").fill(MARKUP);
  await page.getByLabel("Redirect URIs").fill("https://*.example.com/callback");
  await press(page, "Add app");
  await sees("Choose who may use the app");
  await page.getByLabel("Everyone who can sign in").check();
  await press(page, "Add app");
  await sees("cannot have a wildcard");
  const redirectUri = "https://charts.example.com/callback";
  await page.getByLabel("Redirect URIs").fill(redirectUri);
  await press(page, "Add app");
  const [secret, id] = [await page.getByText(SECRET).innerText(), await page.getByText(/^app_\w+$/).innerText()];
  await page.getByRole("link", { name: "Continue" }).click();
  await sees("Nobody has signed in yet");
  expect(await heading(page)).toBe(MARKUP);
  expect(await page.getByText(SECRET).count()).toBe(0);

  await expand("Rotate the secret");
  await page.getByLabel("The present secret").selectOption("Stops at once");
  await press(page, "Make a new secret");
  const [next, person] = [await page.getByText(SECRET).innerText(), await signIn()];
  expect((await enter(person, { id, redirectUri, secret })).error).toBe("invalid_client");
  expect(await enter(person, { id, redirectUri, secret: next })).toHaveProperty("id_token");
  await visit(`/admin/apps/${id}`);
  expect(await card("Recent sign-ins").innerText()).toContain(person.email);
  expect(await page.content()).not.toContain(next);
});

test("a guarded app is narrowed to two organizations, turned off and deleted, all in the audit log", async () => {
  const [staff, guests] = [await organization(), await organization()];
  const [app, insider, outsider] = [await addApp("gate", { name: "Wiki" }), await signIn(), await signIn()];
  await member(guests.id, insider.email);
  const sites = [visitSite(app), visitSite(app)];
  await Promise.all([sites[0].enter(insider), sites[1].enter(outsider)]);
  const statuses = () => Promise.all(sites.map(async (site) => (await site.check()).status));

  await visit(`/admin/apps/${app.id}`);
  await expand("Recipe for Caddy");
  await sees(`uri /auth/gate/${app.id}?`);
  expect(await page.getByLabel(staff.domain).isVisible()).toBe(false);
  await page.getByLabel("Members of these organizations").check();
  for (const { domain } of [staff, guests]) await page.getByLabel(domain).check();
  await press(page, "Save app");
  await sees(`Members of ${[staff.domain, guests.domain].sort().join(", ")}`);
  expect(await statuses()).toEqual([200, 302]);
  // The form must show what was saved, or the next save would undo it.
  for (const label of ["Members of these organizations", staff.domain])
    expect(await page.getByLabel(label).isChecked()).toBe(true);

  await confirmDialog(page, page, "Turn off");
  await sees("This app is turned off");
  expect(await statuses()).toEqual([403, 403]);
  await confirmDialog(page, page, "Delete app");
  await page.waitForURL(/\/admin\/apps$/);
  await visit("/admin/audit");
  expect(await page.locator("tr", { hasText: "Wiki" }).locator("td:first-child").allInnerTexts()).toEqual([
    "Deleted an app",
    "Turned an app off",
    "Edited an app",
    "Added an app",
  ]);
});

test("sessions are filtered by app, and an app's session is ended among the devices", async () => {
  const [app, browser, email] = [await addApp("gate", { name: "Files" }), client(), newAddress()];
  const [site, bystander] = [visitSite(app), await signIn()];
  await site.request((await signInAt(browser, await site.leave(), email)).location);
  await visit("/admin/sessions");
  await page.locator("select[name=app]").selectOption("Files");
  await expect.poll(() => mainText(page)).not.toContain(bystander.email);
  expect(await mainText(page)).toContain(email);

  await visit(`/admin/users/${await userId(email)}`);
  const device = card("Devices").getByRole("listitem").filter({ hasText: "Files" });
  await confirmDialog(page, device, "End session");
  await expect.poll(async () => (await site.check()).status).toBe(302);
  expect(await browser.whoAmI()).toBe(email);
});
