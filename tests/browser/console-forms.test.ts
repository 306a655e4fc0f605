// Nothing that an admin types or chooses is lost or misread.

import { expect, test } from "vitest";
import { confirmDialog, open, press, startChromium } from "../support/browser";
import { openConsole } from "../support/console";
import { sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, sql, client, workos, signIn } = stack;
const newBrowser = await startChromium();
const { page, visit, sees, card } = await openConsole(stack, newBrowser);
const PNG = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==",
  "base64",
);
const chooseLogo = (on, buffer) =>
  on.getByLabel("Logo", { exact: true }).setInputFiles({ name: "logo.png", mimeType: "image/png", buffer });
const hasLogo = async () => (await sql("select logo_version from instance"))[0].logo_version !== null;
const HUGE = Buffer.concat([PNG, Buffer.alloc(1_500_000)]);

test("without scripts, a logo is asked for again after another field's error, and a huge one is told the rule", async () => {
  const plain = await newBrowser({ javaScriptEnabled: false, storageState: await page.context().storageState() });
  await plain.goto(`${url}/admin/appearance`);
  await chooseLogo(plain, PNG);
  await plain.getByLabel("Terms", { exact: true }).fill("terms");
  await press(plain, "Save appearance");
  await plain.getByText("This file was not saved. Choose it again.").waitFor();
  await chooseLogo(plain, HUGE);
  await press(plain, "Save appearance");
  await plain.getByText("at most 256 KB").waitFor();
});

test("a logo outlasts another field's error, and a huge or cut-off one is refused", async () => {
  await visit("/admin/appearance");
  for (const [buffer, words] of [
    [HUGE, "A logo can be at most 256 KB."],
    [PNG.subarray(0, 40), "This image is cut off"],
  ]) {
    await chooseLogo(page, buffer);
    await press(page, "Save appearance");
    await sees(words);
  }
  await chooseLogo(page, PNG);
  await page.getByLabel("Terms", { exact: true }).fill("terms");
  await press(page, "Save appearance");
  await sees("Use a full URL");
  expect(await hasLogo()).toBe(false);
  await page.getByLabel("Terms", { exact: true }).fill("");
  await page.getByLabel("Support contact").fill("+44 (0)20 7946 0000");
  await press(page, "Save appearance");
  await sees("Saved.");
  expect(await hasLogo()).toBe(true);
});

test("a phone number is on the sign-in pages, to be read and dialled", async () => {
  await sql("update instance set support_contact = '+44 (0)20 7946 0000'");
  for (const path of ["/login", "/passwordless/abc"])
    expect((await client().request(path)).text).toMatch(/href="tel:\+442079460000"[^>]*>\+44 \(0\)20 7946 0000</);
});

test("a new app keeps what was typed when its kind changes, and reads a tick and a comma as meant", async () => {
  const { id } = await workos.organizations.createOrganization({ name: "Initech" });
  await visit("/admin/apps/new");
  await page.getByLabel("Name").fill("Charts");
  await page.getByLabel("Redirect URIs").fill("https://a.example/cb, https://b.example/cb");
  await page.getByLabel("Behind the gate").check();
  await page.getByLabel("Origin").fill("https://charts.example");
  expect(await page.getByLabel("Redirect URIs").isVisible()).toBe(false);
  await page.getByLabel("Browser or native app").check();
  await page.getByLabel("Initech").check();
  await press(page, "Add app");
  await sees("Members of Initech");
  expect(await sql("select name, kind, origin, redirect_uris, organization_ids from apps")).toEqual([
    {
      name: "Charts",
      kind: "public",
      origin: null,
      redirect_uris: ["https://a.example/cb", "https://b.example/cb"],
      organization_ids: [id],
    },
  ]);
});

test("a new key stays on screen while another is revoked, and goes when it is revoked itself", async () => {
  await visit("/admin/settings");
  const [key, row] = [
    page.getByText(/^sk_\w{48}$/),
    (name) => card("API keys").getByRole("listitem").filter({ hasText: name }),
  ];
  for (const name of ["Earlier", "Later"]) {
    await page.getByLabel("Name for a new key").fill(name);
    await press(page, "Create key");
    await row(name).waitFor();
  }
  for (const [name, left] of [
    ["Earlier", 1],
    ["Later", 0],
  ]) {
    await confirmDialog(page, row(name), "Revoke");
    await row(name).getByText("Revoked").waitFor();
    expect([await key.count(), await page.getByText("Copy the key now").count()]).toEqual([left, left]);
  }
});

test("a dialog's other offer does that, and not the dialog's own action", async () => {
  const person = await signIn();
  const [{ id }] = (await workos.userManagement.listUsers({ email: person.email })).data;
  await visit(`/admin/users/${id}`);
  await press(page, "Delete");
  await press(page.getByRole("alertdialog"), "Block instead");
  await sees("Blocked since");
  expect([await person.whoAmI(), (await workos.userManagement.getUser(id)).email]).toEqual([null, person.email]);
});

test("a list that is corrected in the box after its preview is never added as it was", async () => {
  const { id } = await workos.organizations.createOrganization({ name: "Globex" });
  await open(page, `${url}/admin/organizations/${id}/import`);
  await page.getByLabel("Paste addresses").fill("\nann@exmaple.com\n");
  await press(page, "Preview");
  await page.getByRole("cell", { name: "ann@exmaple.com" }).waitFor();
  await page.getByLabel("Paste addresses").fill("\nann@example.com\n");
  await press(page, "Add 1 member");
  await page.getByRole("cell", { name: "ann@example.com" }).waitFor();
  await press(page, "Add 1 member");
  await sees("Added 1 member.");
  expect(await card("Members").innerText()).toContain("ann@example.com");
});
