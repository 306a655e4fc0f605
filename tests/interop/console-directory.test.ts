import { expect, test } from "vitest";
import { confirmDialog, heading, mainText, open, press, startChromium } from "../support/browser";
import { MARKUP, openConsole } from "../support/console";
import { organizationOf } from "../support/directory";
import { ADMIN } from "../support/postern";
import { sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, sql, client, ask, signIn, sessionOf } = stack;
const newBrowser = await startChromium();
const { page, visit, sees, card, expand } = await openConsole(stack, newBrowser);
const PNG = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==",
  "base64",
);

test("users: add, end a session, block, unblock, and delete with their personal data", async () => {
  const email = "erase-me@example.com";
  await visit("/admin/users");
  await expand("Add a user");
  await page.getByLabel("Email address").fill(ADMIN);
  await page.getByLabel("First name").fill(`Zed ${MARKUP}`);
  await press(page, "Add user");
  await sees("Another user already has this address.");
  await page.getByLabel("Email address").fill(email);
  await press(page, "Add user");
  await expect.poll(() => heading(page)).toBe(email);
  expect(await mainText(page)).toContain(`Zed ${MARKUP}`);

  const [first, second] = [await signIn(email), await signIn(email)];
  await visit("/admin/users?q=zed");
  await page.getByRole("link", { name: email }).click();
  await confirmDialog(page, card("Devices").getByRole("listitem").first(), "End session");
  await expect.poll(second.whoAmI).toBeNull();
  expect(await first.whoAmI()).toBe(email);

  await confirmDialog(page, page, "Block");
  await sees("Blocked since");
  await client().json("/auth/passwordless", { email });
  expect([await first.whoAmI(), (await sessionOf(email)).reason]).toEqual([null, "user_blocked"]);
  await press(page, "Unblock");
  await page.getByRole("button", { name: "Block", exact: true }).waitFor();
  expect(await (await signIn(email)).whoAmI()).toBe(email);

  await confirmDialog(page, page, "Delete");
  await page.waitForURL(`${url}/admin/users`);
  const left = [];
  for (const { tablename } of await sql("select tablename from pg_tables where schemaname = 'public'")) {
    left.push(...(await sql(`select to_json(t) as row from ${tablename} t where t::text ~ 'erase-me|Zed '`)));
  }
  expect(left.map(({ row }) => row.name)).toEqual(["user.deleted"]);
});

test("organizations: create, brand, add a domain, a connection and members, and delete", async () => {
  const name = `Initech ${MARKUP} __link__`;
  await visit("/admin/organizations");
  await page.getByLabel("Name", { exact: true }).fill(name);
  await press(page, "Create organization");
  await expect.poll(() => heading(page)).toBe(name);

  await page.getByLabel("Slug").fill("initech");
  await page.getByLabel("Colour").fill("#ffcc00");
  await page
    .getByLabel("Logo", { exact: true })
    .setInputFiles({ name: "logo.png", mimeType: "image/png", buffer: Buffer.from("<svg onload=x>") });
  await press(page, "Save appearance");
  await sees("Use a PNG, JPEG, GIF or WebP image.");
  await page
    .getByLabel("Logo", { exact: true })
    .setInputFiles({ name: "logo.png", mimeType: "image/png", buffer: PNG });
  await press(page, "Save appearance");
  await sees(`${url}/org/initech/login`);

  await expand("Add a domain");
  await page.getByLabel("Domain", { exact: true }).fill("Initech.example");
  await page.getByLabel("skip the DNS check").check();
  await press(page, "Add domain");
  await card("Domains").getByText("Verified", { exact: true }).waitFor();

  await expand("Add a connection");
  const adding = page.locator("details", { hasText: "Add a connection" });
  await adding.getByLabel("Connection name").fill("Contractors");
  await adding.getByLabel("Who may sign in").selectOption("members");
  await adding.getByLabel("Link lifetime").fill("ten");
  await press(adding, "Add connection");
  await sees("Enter whole seconds from 1 to 86400.");
  await adding.getByLabel("Link lifetime").fill("120");
  await press(adding, "Add connection");
  await sees("Members only · links last 2 minutes");

  const mail = await ask(client(), "a@initech.example", "/org/initech/login");
  expect([mail.subject, mail.text]).toEqual([expect.stringContaining(name), expect.stringContaining(name)]);
  expect(mail.html).toContain("background-color:#ffcc00;color:#000000");
  expect(mail.html).not.toContain("<b>x</b>");
  expect((await client().request(/<img[^>]*src="([^"]+)"/.exec(mail.html)[1])).headers.get("content-type")).toBe(
    "image/png",
  );

  await page.getByRole("link", { name: "Add members" }).click();
  await open(page, page.url());
  const upload = (buffer) =>
    page.getByLabel("Or choose a CSV file").setInputFiles({ name: "staff.csv", mimeType: "text/csv", buffer });
  const staff = "First name;E-mail\r\nZoë;Zoe@example.com\r\nBad;nope\r\nAgain;zoe@example.com\r\n";
  await upload(Buffer.from(staff, "latin1"));
  await press(page, "Preview");
  await sees("save it as “CSV UTF-8”");
  await upload(Buffer.from(`\ufeff${staff}`, "utf16le"));
  await press(page, "Preview");
  await sees("1 to add, 2 refused");
  expect(await card("Preview").innerText()).toMatch(/Not one valid email address.*Already listed on line 2/s);
  await press(page, "Add 1 member");
  await card("Members").getByText("Zoë · member").waitFor();

  const member = await signIn("zoe@example.com", { path: "/auth/passwordless/initech" });
  await confirmDialog(page, page, "Delete organization");
  await sees("No organizations yet");
  expect([await member.whoAmI(), await organizationOf(member)]).toEqual(["zoe@example.com", null]);
});
