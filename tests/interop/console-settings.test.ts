import { expect, test } from "vitest";
import { confirmDialog, press, startChromium } from "../support/browser";
import { openConsole } from "../support/console";
import { startReceiver } from "../support/receiver";
import { refusal } from "../support/smtp";
import { newAddress, sdk, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { smtp, signIn } = stack;
const newBrowser = await startChromium();
const { page, visit, sees, card, expand } = await openConsole(stack, newBrowser);
test("settings: keys, redirect URIs, admins and a test mail, all in the audit log", async () => {
  await visit("/admin/settings");
  await page.getByLabel("Name for a new key").fill("Shop");
  await press(page, "Create key");
  const key = await page.getByText(/^sk_\w{48}$/).innerText();
  const shop = sdk(12, stack.server.port, key);
  const create = () =>
    shop.passwordless.createSession({
      type: "MagicLink",
      email: newAddress(),
      redirectURI: "https://shop.example.com/cb",
    });
  await expect(create()).rejects.toMatchObject({ code: "invalid_redirect_uri" });
  await page.getByLabel("New redirect URI").fill("https://*.example.com/cb");
  await press(page, "Add URI");
  await sees("https://*.example.com/cb");
  await create();

  await visit("/admin/settings");
  expect(await page.content()).not.toContain(key);
  await sees("Last used");
  await confirmDialog(page, card("API keys"), "Revoke");
  await sees("Revoked");
  await expect(create()).rejects.toMatchObject({ status: 401 });

  const colleague = await signIn();
  await page.getByLabel("New admin's address").fill(colleague.email);
  await press(page, "Add admin");
  await expect.poll(async () => (await colleague.request("/admin")).status).toBe(200);
  await confirmDialog(page, card("Admins"), "Remove");
  await expect.poll(async () => (await colleague.request("/admin")).status).toBe(403);

  smtp.onRecipient = () => refusal(554, "relay denied");
  await press(page, "Send a test mail");
  await sees("Not accepted: 554 relay denied");
  smtp.onRecipient = () => null;
  await press(page, "Send a test mail");
  await sees("Accepted: 250");

  await visit("/admin/audit");
  expect((await page.locator("tbody td:first-child").allInnerTexts()).slice(0, 7)).toEqual([
    "Sent a test mail",
    "Sent a test mail",
    "Removed an admin",
    "Added an admin",
    "Revoked an API key",
    "Added a redirect URI",
    "Created an API key",
  ]);
});

test("webhooks: add an endpoint, watch a delivery, and replay it", async () => {
  const receiver = await startReceiver();
  await visit("/admin/webhooks");
  await expand("Add an endpoint");
  await page.getByLabel("Endpoint URL").fill(receiver.url);
  await page.getByLabel("user.created").check();
  await press(page, "Add endpoint");
  await sees("Nothing sent yet");
  await signIn();
  await sees("200 OK");
  await press(page, "Replay");
  await expect.poll(() => receiver.requests.length).toBe(2);
  expect(receiver.requests[1].body).toBe(receiver.requests[0].body);
});
