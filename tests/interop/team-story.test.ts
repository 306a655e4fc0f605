import { expect, test } from "vitest";
import { axeViolations, confirmDialog, heading, mainText, press } from "../support/browser";
import { openConsole } from "../support/console";
import { directoryOf } from "../support/directory";
import { loopbackOnly } from "../support/loopback";
import { startReceiver } from "../support/receiver";
import { SCANNERS } from "../support/scanners";
import { newAddress, startStack } from "../support/stack";
import { claimsOf } from "../support/teams";

const app = await startReceiver();
const stack = await startStack({ POSTERN_SIGN_UP: "closed", POSTERN_REDIRECT_URIS: `${app.url}/callback` });
const { smtp, exchange } = stack;
const { newBrowser } = await loopbackOnly();
const { organization, member, refresh, outcome } = await directoryOf(stack);
const { page, visit, sees, card, expand } = await openConsole(stack, newBrowser);

test("someone is invited, scanned, signed in with a role, given another, removed and locked out", async () => {
  const [team, email] = [await organization({ audience: "members" }), newAddress()];
  await visit("/admin/roles");
  await page.getByLabel("New permission").fill("posts:write");
  await press(page, "Add permission");
  await card("Permissions").getByText("posts:write", { exact: true }).first().waitFor();
  await expand("Add a role");
  const form = page.locator("form", { has: page.getByRole("button", { name: "Add role" }) });
  await form.getByLabel("Name").fill("Editor");
  await form.getByLabel("Slug").fill("editor");
  await form.getByLabel("posts:write").check();
  await press(form, "Add role");
  await sees("1 permission");

  await visit(`/admin/invitations/new?organization=${team.id}`);
  const colleague = (await member(team.id)).email;
  await page.getByLabel("Addresses").fill(`${email}\n${colleague}`);
  await page.getByLabel("Role").selectOption("Editor");
  await press(page, "Send invitations");
  await sees("already a member of the organization");
  expect([await page.getByLabel("Addresses").inputValue(), await axeViolations(page)]).toEqual([colleague, []]);

  const [link] = /^http\S+invitation_token=\S+$/m.exec((await smtp.next(email)).text);
  for (const scan of Object.values(SCANNERS)) await scan(link, newBrowser);
  expect([app.requests, smtp.to(email).length]).toEqual([[], 1]);

  const person = await newBrowser();
  await person.goto(link);
  expect(await heading(person)).toBe(`Join ${team.domain}`);
  await person.getByLabel("Email address").fill(email);
  await press(person, "Accept invitation");
  await person.waitForURL(`${app.url}/callback**`);
  expect(smtp.to(email)).toHaveLength(1);
  const tokens = (await exchange(new URL(person.url()).searchParams.get("code"))).body;
  expect(claimsOf(tokens)).toMatchObject({ org_id: team.id, role: "editor", permissions: ["posts:write"] });

  await visit(`/admin/organizations/${team.id}`);
  const row = card("Members").getByRole("listitem").filter({ hasText: email });
  await row.getByLabel(`Role of ${email}`).selectOption("Member");
  await press(row, "Save role");
  await row.locator("[data-held][value=member]").waitFor({ state: "attached" });
  const refreshed = (await refresh(tokens.refresh_token)).body;
  expect(claimsOf(refreshed)).toMatchObject({ role: "member", permissions: [] });

  await confirmDialog(page, row, "Remove");
  await row.waitFor({ state: "detached" });
  expect((await refresh(refreshed.refresh_token)).body.error).toBe("invalid_grant");
  expect(await outcome(team.path, email)).toBe("not_a_member");
  await person.goto(link);
  expect([await mainText(person), person.problems]).toEqual([expect.stringContaining("has been accepted"), []]);
});
