// Passkeys with Chromium's virtual authenticator.
import { expect, test } from "vitest";
import { actOrFail } from "../support/actions";
import { passkeysOf } from "../support/authenticator";
import { askInBrowser, axeViolations, confirmDialog, heading, open, press, startChromium } from "../support/browser";
import { ADMIN } from "../support/postern";
import { newAddress, startStack } from "../support/stack";

const stack = await startStack({ POSTERN_ADMIN_PASSKEY: "required" });
const { url, smtp, sql } = stack;
const newBrowser = await startChromium();
const { signInByMail, enrol, nextSignInMail } = passkeysOf(stack);
const owner = await signInByMail(ADMIN);
await enrol(owner);

/** The virtual authenticator answers autofill by itself, so autofill is off until a test turns it on. */
async function withAuthenticator() {
  const page = await newBrowser();
  await page.addInitScript(() => {
    PublicKeyCredential.isConditionalMediationAvailable = async () => localStorage.autofill === "on";
  });
  const cdp = await page.context().newCDPSession(page);
  await cdp.send("WebAuthn.enable");
  const options = {
    protocol: "ctap2",
    transport: "internal",
    hasResidentKey: true,
    hasUserVerification: true,
    isUserVerified: true,
  };
  const { authenticatorId } = await cdp.send("WebAuthn.addVirtualAuthenticator", { options });
  return Object.assign(page, {
    device: (command, more) => cdp.send(`WebAuthn.${command}`, { authenticatorId, ...more }),
  });
}

async function byMail(page, email, path = "/login") {
  await askInBrowser(page, url + path, email);
  await page.goto((await nextSignInMail(email)).link);
}

async function holder() {
  const [page, email] = [await withAuthenticator(), newAddress()];
  await byMail(page, email);
  await press(page, "Add a passkey");
  await page.getByText("Last used").waitFor();
  return Object.assign(page, { email });
}

async function signOut(page) {
  await press(page, "Sign out");
  await page.waitForURL(/signed_out/);
}

const problemOn = (page) => page.locator("main").getByRole("alert").innerText();
const signedIn = (page) => page.getByText(`Signed in as ${page.email}`).waitFor();

test("a person adds a passkey, signs in by the button and by autofill, renames it and removes it", async () => {
  const page = await holder();
  expect(await axeViolations(page)).toEqual([]);
  await press(page, "Add a passkey");
  expect(await problemOn(page)).toContain("already has a passkey");

  await signOut(page);
  await page.getByRole("button", { name: "Sign in with a passkey" }).dblclick();
  await signedIn(page);
  await page.evaluate("localStorage.autofill = 'on'");
  await page.context().clearCookies();
  await page.goto(`${url}/login`);
  await signedIn(page);
  await page.evaluate("localStorage.autofill = 'off'");
  expect(
    await sql(
      "select way from passwordless_sessions where email = $1 and status = 'completed' order by id",
      page.email,
    ),
  ).toEqual([null, "passkey", "passkey", "passkey"].map((way) => ({ way })));

  await open(page, `${url}/dashboard`);
  await press(page, "Rename");
  await page.getByLabel("New name").fill("My <laptop>");
  await press(page.getByRole("alertdialog"), "Rename");
  await page.getByRole("listitem").getByText("My <laptop>").waitFor();
  await confirmDialog(page, page, "Remove");
  await signOut(page);
  await press(page, "Sign in with a passkey");
  expect(await problemOn(page)).toBe(
    "That passkey has been removed from its account. You can enter your address above instead.",
  );
  expect(page.problems).toEqual([]);
});

test.each([
  ["a bad signature", "setResponseOverrideBits", { isBogusSignature: true }, "We couldn’t accept that passkey."],
  ["no user verification", "setResponseOverrideBits", { isBadUV: true }, "We couldn’t accept that passkey."],
  ["cancelling", "setUserVerified", { isUserVerified: false }, "No passkey was used."],
])("%s gets a sentence, and the mail still works", async (_, command, bits, sentence) => {
  const page = await holder();
  await signOut(page);
  await page.device(command, bits);
  await press(page, "Sign in with a passkey");
  expect(await problemOn(page)).toBe(`${sentence} You can enter your address above instead.`);
  await byMail(page, page.email);
  await signedIn(page);
});

test("so does a time-out", async () => {
  const page = await holder();
  await signOut(page);
  await page.device("setAutomaticPresenceSimulation", { enabled: false });
  await page.route(/passkey\/options/, async (route) => {
    const json = await (await route.fetch()).json();
    await route.fulfill({ json: { ...json, options: { ...json.options, timeout: 2000 } } });
  });
  await press(page, "Sign in with a passkey");
  expect(await problemOn(page)).toBe("That took too long. Try again. You can enter your address above instead.");
});

test("an answer is good once, in its own browser, and for its own user handle", async () => {
  const [page, other] = [await holder(), await holder()];
  await signOut(page);
  const sending = page.waitForRequest(/passkey\/verify/);
  await page.route(/passkey\/verify/, (route) => route.abort(), { times: 1 });
  await press(page, "Sign in with a passkey");
  const data = (await sending).postDataJSON();
  expect(await problemOn(page)).toContain("couldn’t reach the server");
  const send = async (from) => (await from.request.post(`${url}/auth/passkey/verify`, { data })).status();
  expect([await send(other), await send(page), await send(page)]).toEqual([400, 200, 400]);

  const [[own], [{ userHandle }]] = await Promise.all(
    [page, other].map(async (from) => (await from.device("getCredentials")).credentials),
  );
  await page.device("clearCredentials");
  await page.device("addCredential", { credential: { ...own, userHandle } });
  await press(page, "Sign in with a passkey");
  await expect.poll(() => problemOn(page)).toContain("couldn’t accept");
});

test("a new admin is led through adding one, steps up next time, and starts again after a reset", async () => {
  const [page, email] = [await withAuthenticator(), newAddress()];
  await actOrFail(stack, owner, "grantAdmin", { email });
  async function intoConsole(title, button) {
    await byMail(page, email, "/admin/users");
    expect([await heading(page), await axeViolations(page)]).toEqual([title, []]);
    await press(page, button);
    await page.waitForURL(`${url}/admin/users`);
  }
  await intoConsole("Add a passkey", "Add a passkey");
  await signOut(page);
  await intoConsole("Confirm it’s you", "Sign in with a passkey");
  await actOrFail(stack, owner, "resetUserPasskeys", (await sql("select id from users where email = $1", email))[0]);
  await expect
    .poll(() => smtp.to(email).map(({ subject }) => subject))
    .toContain("The passkeys of your Postern account were reset");
  await intoConsole("Add a passkey", "Add a passkey");
});

test("without scripts or without passkeys, the login page is as before and loads no passkey code", async () => {
  const [plain, old, modern] = [await newBrowser({ javaScriptEnabled: false }), await newBrowser(), await newBrowser()];
  await old.addInitScript("delete window.PublicKeyCredential");
  const scriptsOf = (page) =>
    page.evaluate("performance.getEntriesByType('resource').filter(({ name }) => name.endsWith('.js')).length");
  await modern.goto(`${url}/login`);
  await modern.getByText("Sign in with a passkey").waitFor();
  await open(old, `${url}/login`);
  expect(await scriptsOf(old)).toBeLessThan(await scriptsOf(modern));
  for (const page of [plain, old]) {
    await page.goto(`${url}/login`);
    expect(await page.getByText("passkey").count()).toBe(0);
    await byMail(page, newAddress());
    expect(page.url()).toBe(`${url}/dashboard`);
  }
});
