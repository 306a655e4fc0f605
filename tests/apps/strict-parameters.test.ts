import { hash } from "node:crypto";
import { expect, test } from "vitest";
import { appsOf, parametersOf } from "../support/apps";
import { codeIn, directoryOf } from "../support/directory";
import { headingOf, hrefOf } from "../support/pages";
import { APP_CALLBACK } from "../support/postern";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { client, signIn, exchange, smtp } = stack;
const { admin, askHosted } = await directoryOf(stack);
const { addApp, authorizePath, exchangeAs, visitSite } = appsOf(stack, admin);
const person = await signIn();

test.each([
  ["a", 400],
  ["a".repeat(42), 400],
  ["a".repeat(129), 400],
  [`${"a".repeat(42)}+`, 400],
  ["-._~a".repeat(9), 200],
])("a PKCE verifier is held to RFC 7636, for apps and for the WorkOS API (%#)", async (code_verifier, status) => {
  const challenge = { code_challenge: hash("sha256", code_verifier, "base64url"), code_challenge_method: "S256" };
  const app = await addApp("confidential");
  const { code } = parametersOf(await person.request(authorizePath(app, challenge)));
  const [browser, email] = [client(), newAddress()];
  await askHosted(browser, email, { redirect_uri: APP_CALLBACK, ...challenge });
  const hosted = codeIn(await browser.request((await smtp.next(email)).link));
  expect([
    (await exchangeAs(app, code, { code_verifier })).status,
    (await exchange(hosted, {}, { code_verifier })).status,
  ]).toEqual([status, status]);
});

test("the query of a registered URI is kept, whatever its names", async () => {
  const [callback, bye] = [
    "https://kept.example/cb?error=none&state=own",
    "https://kept.example/bye?error=none&code=7",
  ];
  const app = await addApp("confidential", { redirectUris: callback, logoutUris: bye });
  expect((await person.request(authorizePath(app))).location).toContain(`${callback}&code=`);
  const logout = new URLSearchParams({ client_id: app.id, post_logout_redirect_uri: bye, state: "s" });
  expect((await client().request(`/oauth/logout?${logout}`)).location).toBe(`${bye}&state=s`);
});

test("over plain http, a sign-out without an origin asks first, and a form after the end of a session gets a page", async () => {
  const site = visitSite(await addApp("gate"));
  await site.enter(await signIn());
  const asked = await site.form("/.postern/logout", {}, { origin: "null" });
  expect([headingOf(asked), (await site.check()).status]).toEqual(["Sign out?", 200]);
  await site.form("/.postern/logout", {});
  const refused = await site.check("/save", { "x-forwarded-method": "POST" });
  expect([refused.status, hrefOf(refused, "Go to sign-in")]).toEqual([401, `${site.origin}/.postern/start?/`]);
});
