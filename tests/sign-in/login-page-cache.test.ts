import { expect, test } from "vitest";
import { appsOf } from "../support/apps";
import { hiddenFields } from "../support/client";
import { directoryOf } from "../support/directory";
import { wordsOf } from "../support/feedback";
import { CLIENT_ID } from "../support/postern";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { client, ask, signIn } = stack;
const { admin, inConsole } = await directoryOf(stack);
const { addApp, authorizePath } = appsOf(stack, admin);
const app = await addApp("confidential");

/** Next.js names this header on every page that it renders for a visitor. */
const isCached = ({ headers }) => !headers.get("vary")?.includes("rsc");
const nonceOf = ({ headers }) => /nonce-(\w+)/.exec(headers.get("content-security-policy"))[1];

test.each([
  ["Postern's", async () => "/login"],
  ["an app's", async () => (await client().request(authorizePath(app))).location],
  [
    "the hosted",
    async () =>
      (await client().request(`/user_management/authorize?client_id=${CLIENT_ID}&response_type=code&provider=authkit`))
        .location,
  ],
])("%s page is cached, and two visitors' copies differ in just what is their own", async (_, start) => {
  async function visit() {
    const path = await start();
    const page = await client().request(path);
    const own = [nonceOf(page), hiddenFields(page.text).formId, path.split("=")[1] ?? "no request"];
    return { page, own, rest: own.reduce((text, value) => text.replaceAll(value, "…"), page.text) };
  }
  const [first, second] = await Promise.all([visit(), visit()]);
  expect([isCached(first.page), isCached(second.page)]).toEqual([true, true]);
  expect(first.rest).toBe(second.rest);
  for (const value of first.own.filter((own) => own !== "no request"))
    expect([first.page.text.includes(value), second.page.text.includes(value)]).toEqual([true, false]);
});

test("nothing of a visitor reaches the next, even if theirs is the first visit to a URL", async () => {
  const [waiting, typed, hinted] = [client(), newAddress("private.example"), newAddress("private.example")];
  await ask(waiting, typed);
  const signedIn = await signIn(newAddress("private.example"));
  for (const [browser, path] of [
    [waiting, "/login?a"],
    [signedIn, "/login?b"],
  ]) {
    expect((await browser.request(path)).text).toContain("@private.example");
    expect((await client().request(path)).text).not.toContain("private.example");
  }
  expect((await client().follow(authorizePath(app, { login_hint: hinted }))).text).toContain(hinted);
  expect((await client().follow(authorizePath(app))).text).not.toContain("private.example");
});

test("the cache follows the language, the app and the appearance at once", async () => {
  const german = () => client({ headers: { "accept-language": "de" } });
  for (const [browser, locale] of [
    [client, "en"],
    [german, "de"],
    [client, "en"],
  ])
    expect((await browser().request("/login")).text).toContain(`<html lang="${locale}"`);
  const other = await addApp("confidential", { name: "Other app" });
  await client().follow(authorizePath(app));
  expect(wordsOf(await client().follow(authorizePath(other)))).toContain("Sign in to Other app");
  await inConsole("saveAppearance", { color: "#0f766e", supportContact: "", termsUrl: "", privacyUrl: "" });
  expect((await client().request("/login")).text).toContain("#0f766e");
});

test("the form of a cached app's page shows its errors without scripts", async () => {
  const { location } = await client().request(authorizePath(app));
  const { text } = await client().action(location, { email: "not an address" });
  expect(text).toMatch(/<input[^>]*aria-invalid="true"[^>]*value="not an address"/);
});
