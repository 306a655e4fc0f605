import { expect, test } from "vitest";
import { act } from "../support/actions";
import { askInBrowser, confirmDialog, mainText, open, signInInBrowser, startChromium } from "../support/browser";
import { ADMIN } from "../support/postern";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, smtp, signIn } = stack;
const newBrowser = await startChromium();
const PHONE = { viewport: { width: 390, height: 844 } };

test.each([
  ["with scripts", {}],
  ["without scripts", { javaScriptEnabled: false }],
])("Back from the waiting page keeps the address, %s", async (_, options) => {
  const [page, email] = [await newBrowser(options), newAddress()];
  await askInBrowser(page, `${url}/login`, email);
  await page.goBack();
  await expect.poll(() => page.inputValue("input[name=email]")).toBe(email);
});

test("a device that was ended from elsewhere is told that nothing was done, and Back shows no account", async () => {
  const email = newAddress();
  const phone = await signInInBrowser(await newBrowser(PHONE), stack, email);
  await open(phone, `${url}/dashboard`);
  const laptop = await signIn(email);
  const [{ id }] = await stack.sql("select id from user_sessions where user_agent like '%Chrome%' order by id desc");
  await act(laptop, "endOwnSession", { id });

  await confirmDialog(phone, phone, "Sign out everywhere");
  await phone.getByText("This browser had been signed out, so nothing was done").waitFor();
  expect([phone.url(), await laptop.whoAmI()]).toEqual([`${url}/login?notice=not_done`, email]);
  await phone.goBack();
  await phone.waitForURL(`${url}/login`);
  expect(await mainText(phone)).not.toContain("Devices");
});

test("an admin whose session has ended is led back to the page, and Back shows no console", async () => {
  const page = await signInInBrowser(await newBrowser(), stack, ADMIN);
  await open(page, `${url}/admin/users`);
  await stack.sql("update user_sessions set ended_at = now()");
  await page.getByRole("link", { name: "Organizations" }).click();
  await page.waitForURL(/\/login/);
  expect(new URL(page.url()).searchParams.get("returnTo")).toBe("/admin/organizations");
  await page.goBack();
  await page.waitForURL(`${url}/login?returnTo=%2Fadmin%2Fusers`);
});

test("the tab's title follows the waiting page when the link is revoked", async () => {
  const [page, email] = [await newBrowser(), newAddress()];
  await askInBrowser(page, `${url}/login`, email);
  await expect.poll(() => page.title()).toContain("Check your email");
  await act(await signIn(ADMIN), "revokeLink", { id: (await stack.sessionOf(email)).id });
  await expect.poll(() => page.title().catch(() => "")).toContain("This link has been revoked");
});

test("a long address does not widen the mail on a phone", async () => {
  const [page, email] = [await newBrowser(PHONE), `${"w".repeat(48)}@example.com`];
  await stack.ask(stack.client(), email);
  await stack.workos.userManagement.sendInvitation({ email });
  await smtp.next(email);
  for (const { html } of smtp.to(email)) {
    await page.setContent(html);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(390);
  }
});

test("the language list closes on Escape and on a tap outside", async () => {
  const page = await newBrowser();
  await page.goto(`${url}/login`);
  const german = page.getByRole("link", { name: "Deutsch" });
  for (const close of [() => page.keyboard.press("Escape"), () => page.mouse.click(5, 5)]) {
    await page.locator("summary").click();
    await german.waitFor();
    await close();
    expect(await german.isVisible()).toBe(false);
  }
});
