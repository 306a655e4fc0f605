import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { confirmDialog, mainText, press, startChromium } from "../support/browser";
import { MARKUP, openConsole } from "../support/console";
import { refusal } from "../support/smtp";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, smtp, sql, workos, client, ask, sessionOf } = stack;
const newBrowser = await startChromium();
const { page, visit, sees, card } = await openConsole(stack, newBrowser);
test("sessions: search, filter, page, see new rows arrive, and export", async () => {
  for (let count = 0; count < 52; count++)
    await workos.passwordless.createSession({ type: "MagicLink", email: `bulk${count}@list.example` });
  await visit("/admin/sessions");
  await page.getByRole("searchbox").fill("@LIST.ex");
  await page.keyboard.press("Enter");
  await page.getByRole("link", { name: "Clear filters" }).waitFor();
  await page.getByRole("link", { name: "Older" }).click();
  await expect
    .poll(() => page.locator("tbody tr a").allInnerTexts())
    .toEqual(["bulk1@list.example", "bulk0@list.example"]);

  await page.getByLabel("Source").selectOption("form");
  await sees("No session matches");
  expect(new URL(page.url()).search).toBe("?q=%40LIST.ex&source=form");
  await ask(client({ headers: { "user-agent": '=cmd|"x",é' } }), "+new@list.example");
  await sees("+new@list.example");

  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: "Export CSV" }).click(),
  ]);
  const csv = readFileSync(await download.path(), "utf8");
  expect(csv).toMatch(/^\ufeff"session_id".*\r\n/);
  expect(parse(csv, { bom: true, columns: true })).toMatchObject([
    { email: "'+new@list.example", user_agent: `'=cmd|"x",é`, status: "pending" },
  ]);
});

test("an export runs through every batch", async () => {
  await sql(`insert into passwordless_sessions (id, source, email, status, secret_id, delivery, expires_at)
    select 'passwordless_session_' || n, 'api', n || '@many.example', 'pending', '', 'none', now() from generate_series(1, 1201) n`);
  const rows = parse(await (await page.request.get(`${url}/admin/sessions/export?q=many.example`)).text(), {
    bom: true,
    columns: true,
  });
  expect(new Set(rows.map(({ email }) => email)).size).toBe(1201);
});

test("one session: the verdict, the timeline in the viewer's zone, send again and revoke", async () => {
  const email = newAddress();
  const { id, link, code } = await ask(client(), email);
  const scanner = client({ headers: { "user-agent": `Scanner/1.0 (bot) ${MARKUP}` } });
  for (const _ of [1, 2]) await scanner.request(link);
  await visit(`/admin/sessions/${id}`);
  expect(await card("Where it stands").innerText()).toContain(
    "Opened twice by what looks like a scanner, not yet by the person.",
  );
  expect(await card("Timeline").locator("h3").allInnerTexts()).toEqual([
    "Asked for on the login form",
    "Mail accepted by the server",
    "Link opened 2 times",
  ]);
  expect(await mainText(page)).toContain(MARKUP);
  const asked = (await sessionOf(email)).created_at
    .toLocaleTimeString("en-US", { timeZone: "Asia/Tokyo" })
    .slice(0, -3);
  expect(await card("Timeline").locator("time").first().innerText()).toContain(asked);
  expect(await page.content()).not.toMatch(new RegExp(`${link.split("/")[4]}|\\b${code}\\b`));

  await press(page, "Send again");
  expect((await smtp.next(email)).link).toBe(link);
  await confirmDialog(page, page, "Revoke");
  await sees("Revoked. An admin revoked it.");
  expect((await client().request(link)).text).toContain("This link has been revoked");
});

test("a refused mail shows the server's reply as text", async () => {
  const email = newAddress();
  smtp.onRecipient = (to) => (to === email ? refusal(550, `no such user ${MARKUP}`) : null);
  await client().json("/auth/passwordless", { email });
  await visit(`/admin/sessions/${(await sessionOf(email)).id}`);
  await sees(`The mail server refused this address: 550 no such user ${MARKUP}`);
});

test("a flood of visits is counted in a bounded number of rows", async () => {
  const { id, link } = await ask(client(), newAddress());
  await Promise.all(Array.from({ length: 70 }, () => client().request(link, { method: "HEAD" })));
  expect(
    await sql(
      "select count(*)::int as rows, sum(count)::int as visits from timeline_entries where session_id = $1 and kind not like 'mail%'",
      id,
    ),
  ).toEqual([{ rows: 51, visits: 70 }]);
});

test("failures: a limit hit stands out and can be cleared", async () => {
  const [browser, email] = [client(), newAddress()];
  for (let count = 0; count < 5; count++) await browser.json("/auth/passwordless", { email });
  await visit(`/admin/failures?q=${email}`);
  for (const name of ["By address", "By client"]) expect(await card(name).innerText()).toContain("2 limit hits");
  await press(page, "Clear limits");
  await sees("Cleared.");
  expect((await browser.json("/auth/passwordless", { email })).status).toBe(200);
});
