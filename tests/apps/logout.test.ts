import { decodeJwt, importPKCS8, SignJWT, UnsecuredJWT } from "jose";
import { expect, test } from "vitest";
import { createKeyring } from "@/lib/base/secrets/keyring";
import { appsOf } from "../support/apps";
import { hiddenFields } from "../support/client";
import { directoryOf } from "../support/directory";
import { SECRET } from "../support/postern";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, client, signIn, sql } = stack;
const { admin } = await directoryOf(stack);
const { addApp, authorizePath, signInAt, userinfo, enter, visitSite } = appsOf(stack, admin);

const [app, other] = [await addApp("confidential"), await addApp("confidential")];
const back = { post_logout_redirect_uri: `${app.origin}/bye`, state: "a b" };
const BACK_AT = `${app.origin}/bye?state=a%20b`;
const path = (query) => `/oauth/logout?${new URLSearchParams(query)}`;

async function inApp() {
  const browser = await signIn();
  const { id_token, access_token } = await enter(browser, app);
  // A copy, because a cookie that is only removed from the browser would still be good.
  const cookie = browser.cookieHeader();
  const live = async () => ({
    postern: (await client().request("/auth/session", { headers: { cookie } })).status === 200,
    app: (await userinfo(access_token)).status === 200,
  });
  return { browser, id_token_hint: id_token, live };
}
const [BOTH, NEITHER] = [
  { postern: true, app: true },
  { postern: false, app: false },
];

async function askedFirst(browser, query) {
  const page = await browser.follow(path(query));
  expect([page.status, new URL(page.url).pathname]).toEqual([200, "/login/sign-out"]);
  return (headers = {}) => browser.form("/oauth/logout/confirm", hiddenFields(page.text), headers);
}

test("a hint ends the app's session, Postern's and the gate's, and no other app's", async () => {
  const [{ browser, id_token_hint, live }, site] = [await inApp(), visitSite(await addApp("gate"))];
  const elsewhere = await enter(browser, other);
  await site.enter(browser);
  expect((await site.check()).status).toBe(200);
  expect((await browser.request(path({ id_token_hint, ...back }))).location).toBe(BACK_AT);
  expect(await live()).toEqual(NEITHER);
  expect(browser.cookies.has("postern_session")).toBe(false);
  expect([(await site.check()).status, (await userinfo(elsewhere.access_token)).status]).toEqual([302, 200]);
  expect((await browser.request(path({ id_token_hint, ...back }))).location).toBe(BACK_AT);
});

test("an expired hint does the same", async () => {
  const { browser, id_token_hint, live } = await inApp();
  // SQL cannot age a token, so the same claims are signed again with the server's key.
  const [key] = await sql("select id, sealed_private_key from app_signing_keys");
  const pem = await createKeyring(SECRET).open("signing-key", key.sealed_private_key);
  const expired = await new SignJWT({ ...decodeJwt(id_token_hint), iat: 1e9, exp: 1e9 + 300 })
    .setProtectedHeader({ alg: "RS256", kid: key.id, typ: "JWT" })
    .sign(await importPKCS8(pem, "RS256"));
  expect((await browser.request(path({ id_token_hint: expired, ...back }))).location).toBe(BACK_AT);
  expect(await live()).toEqual(NEITHER);
});

test("a hint from before a new sign-in ends the app's session too", async () => {
  const { browser, id_token_hint, live } = await inApp();
  await signInAt(browser, authorizePath(other, { prompt: "login" }), browser.email);
  expect((await live()).app).toBe(true);
  expect((await browser.request(path({ id_token_hint }))).location).toBe(`${url}/login?notice=signed_out`);
  expect([await browser.whoAmI(), (await live()).app]).toEqual([null, false]);
});

test("a hint ends the app's session where Postern's cookie is gone", async () => {
  const { id_token_hint, live } = await inApp();
  expect((await client().request(path({ id_token_hint, ...back }))).location).toBe(BACK_AT);
  expect(await live()).toEqual({ postern: true, app: false });
});

test("without a hint it asks, and takes the answer only from its own page", async () => {
  const { browser, live } = await inApp();
  const confirm = await askedFirst(browser, { client_id: app.id, ...back });
  expect((await confirm({ origin: app.origin })).status).toBe(403);
  expect(await live()).toEqual(BOTH);
  expect((await confirm()).location).toBe(BACK_AT);
  expect(await live()).toEqual(NEITHER);
});

test("someone else's hint asks, and never ends that person's sessions", async () => {
  const [me, them] = [await inApp(), await inApp()];
  const confirm = await askedFirst(me.browser, { id_token_hint: them.id_token_hint, ...back });
  expect(await me.live()).toEqual(BOTH);
  expect((await confirm()).location).toBe(BACK_AT);
  expect([await me.live(), await them.live()]).toEqual([NEITHER, BOTH]);
});

test("a forged hint, one under another client id, and a prefetch end nothing", async () => {
  const { browser, id_token_hint, live } = await inApp();
  await askedFirst(browser, { id_token_hint: new UnsecuredJWT(decodeJwt(id_token_hint)).encode() });
  await askedFirst(browser, { id_token_hint: `${id_token_hint.slice(0, -8)}AAAAAAAA` });
  await askedFirst(browser, { id_token_hint, client_id: other.id });
  for (const init of [{ method: "HEAD" }, { headers: { "sec-purpose": "prefetch" } }])
    await browser.request(path({ id_token_hint }), init);
  expect(await live()).toEqual(BOTH);
});

test("an unregistered URI is never followed, and the sessions end all the same", async () => {
  const { browser, id_token_hint, live } = await inApp();
  for (const uri of [`${other.origin}/bye`, app.redirectUri, `${app.origin}/bye?more`]) {
    const { location, text } = await browser.request(path({ id_token_hint, post_logout_redirect_uri: uri }));
    expect([location, text]).toEqual([null, expect.stringContaining("post_logout_redirect_uri")]);
    expect(await live()).toEqual(NEITHER);
  }
  expect((await client().request(path(back))).location).toBeNull();
});

test("a POST sets no cookie and ends nothing, and its GET does the work", async () => {
  const { browser, id_token_hint, live } = await inApp();
  const posted = await client().form("/oauth/logout", { id_token_hint, ...back }, { origin: app.origin });
  expect([posted.status, posted.headers.getSetCookie(), await live()]).toEqual([303, [], BOTH]);
  expect((await browser.follow(posted)).location).toBe(BACK_AT);
  expect(await live()).toEqual(NEITHER);
});

test("the hint of someone who was signed in here before ends their tokens, and asks whoever is now", async () => {
  const { browser, id_token_hint, live } = await inApp();
  await browser.form("/auth/logout", {});
  const next = await stack.signIn(newAddress(), { browser });
  const confirm = await askedFirst(browser, { id_token_hint, ...back });
  expect([(await live()).app, await browser.whoAmI()]).toEqual([false, next.email]);
  expect([(await confirm()).location, await browser.whoAmI()]).toEqual([BACK_AT, null]);
});

test("with a forged hint, or another app's, nobody is sent back", async () => {
  const { browser, id_token_hint } = await inApp();
  const forged = { id_token_hint: `${id_token_hint.slice(0, -8)}AAAAAAAA`, client_id: app.id, ...back };
  const others = { id_token_hint, client_id: other.id, post_logout_redirect_uri: `${other.origin}/bye` };
  const answers = [
    await client().request(path(forged)),
    await client().request(path(others)),
    await (await askedFirst(browser, forged))(),
  ];
  for (const { location, text } of answers)
    expect([location, text]).toEqual([null, expect.stringContaining("id_token_hint")]);
});
