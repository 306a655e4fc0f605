import { expect, test } from "vitest";
import { appsOf, parametersOf } from "../support/apps";
import { askInBrowser, signInInBrowser, startChromium } from "../support/browser";
import { directoryOf } from "../support/directory";
import { CLIENT_ID } from "../support/postern";
import { startReceiver } from "../support/receiver";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, smtp } = stack;
const { admin } = await directoryOf(stack);
const { addApp, authorizePath } = appsOf(stack, admin);
const newBrowser = await startChromium();
const site = await startReceiver((response) => response.setHeader("content-type", "text/html").end("<h1>App</h1>"));
const app = await addApp("confidential", { redirectUris: `${site.url}/callback` });

const signInBeside = async (page, email = newAddress(), path = "/login") =>
  signInInBrowser(await page.context().newPage(), stack, email, path);

/** A headless tab is never hidden, so this tells it what a browser would. */
async function showAgain(page) {
  const asked = page.waitForResponse(/\/auth\/resume/);
  await page.evaluate(() => document.dispatchEvent(new Event("visibilitychange", { bubbles: true })));
  await asked;
}

test.each([
  ["Postern's", "/login?returnTo=/dashboard%3Fa=b", /\/dashboard\?a=b$/],
  ["an app's", authorizePath(app, { state: "first" }), /\/callback\?code=\w+&state=first/],
])("%s login page carries on once another tab has signed in, and not before", async (_, path, destination) => {
  const page = await newBrowser();
  await page.goto(url + path);
  await showAgain(page);
  await signInBeside(page);
  expect(page.url()).toContain("/login?");
  await showAgain(page);
  await page.waitForURL(destination);
  expect(page.problems).toEqual([]);
});

test("a waiting page carries on with its own request after a sign-in for another", async () => {
  const [page, email] = [await newBrowser(), newAddress()];
  await askInBrowser(page, url + authorizePath(app, { state: "first" }), email);
  await smtp.next(email);
  await signInBeside(page, email, authorizePath(app, { state: "second" }));
  await page.waitForURL(/\/callback\?code=\w+&state=first/);
});

test("a waiting page for a mistyped address carries on as whoever signed in beside it", async () => {
  const page = await newBrowser();
  await askInBrowser(page, `${url}/login`, newAddress());
  await signInBeside(page);
  await showAgain(page);
  await page.waitForURL(/\/dashboard$/);
});

test("without scripts, both pages offer a link", async () => {
  const login = await newBrowser({ javaScriptEnabled: false });
  const [waiting, email] = [await login.context().newPage(), newAddress()];
  await login.goto(url + authorizePath(app, { state: "login" }));
  await askInBrowser(waiting, url + authorizePath(app, { state: "waiting" }), email);
  await smtp.next(email);
  await signInBeside(login, email);
  for (const [state, page] of Object.entries({ login, waiting })) {
    await page.getByRole("link", { name: "Continue", exact: true }).click();
    await page.waitForURL(new RegExp(`/callback\\?code=\\w+&state=${state}`));
  }
});

test.each([
  ["prompt=login", authorizePath(app, { prompt: "login" })],
  ["max_age", authorizePath(app, { max_age: "3600" })],
  ["the WorkOS hosted page", `/user_management/authorize?client_id=${CLIENT_ID}&response_type=code&provider=authkit`],
])("no other sign-in replaces the one that %s asks for", async (_, path) => {
  const browser = stack.client();
  const login = await browser.follow(path);
  const { id } = await stack.ask(browser, newAddress(), login.url);
  await stack.signIn(newAddress(), { browser });
  for (const page of [login.url, `/login/sent/${id}`]) {
    const { status, text } = await browser.request(page);
    expect([status, /<span[^>]*data-resume|>Continue( as [^<]*)?</.test(text)]).toEqual([200, false]);
  }
  const { app: sealed = "" } = parametersOf({ location: login.url });
  for (const query of [`attempt=${id}`, `app=${sealed || "none"}`])
    expect((await browser.request(`/auth/resume?${query}&since=0`)).body).toEqual({ destination: null });
});

test("a login page that is opened while signed in stays, so that another account can be used", async () => {
  const browser = await stack.signIn();
  const [, path] = /data-resume="([^"]+)"/.exec((await browser.request("/login")).text);
  expect((await browser.request(path)).body).toEqual({ destination: null });
});
