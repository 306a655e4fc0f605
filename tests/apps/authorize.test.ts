import { decodeJwt } from "jose";
import { describe, expect, test } from "vitest";
import { appsOf, newPkce, parametersOf } from "../support/apps";
import { hiddenFields } from "../support/client";
import { directoryOf } from "../support/directory";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, client, smtp, signIn, sql } = stack;
const { admin, inConsole, organization } = await directoryOf(stack);
const { addApp, authorizePath, signInAt, callAs, exchangeAs, enter } = appsOf(stack, admin);

const [app, person] = [await addApp("confidential"), await signIn()];
const whoGotIn = async (answer) => decodeJwt((await exchangeAs(app, parametersOf(answer).code)).body.id_token).email;
const pressContinue = (browser, page) => browser.form("/oauth/continue", hiddenFields(page.text));
const hrefOf = (page, start) => page.text.split(`href="${start}`)[1].split('"')[0].replaceAll("&amp;", "&");
const anotherAccount = (page) => `/login?app=${hrefOf(page, "/login?app=")}`;

describe("login_hint", () => {
  test("fills the form, stays out of its URL, and has the link name the account and wait", async () => {
    const [browser, email] = [client(), newAddress()];
    const form = await browser.follow(authorizePath(app, { login_hint: email.toUpperCase() }));
    expect([form.text.includes(`value="${email}"`), form.url.includes("example.com")]).toEqual([true, false]);
    await browser.action(form.url, { email });
    const { link } = await smtp.next(email);
    const page = await browser.request(link);
    expect([page.status, page.text.includes(email), await browser.whoAmI()]).toEqual([200, true, null]);
    expect(await whoGotIn(await browser.follow(await browser.form(link, {})))).toBe(email);
  });

  test("binds nobody: another address, typed over it, goes straight in", async () => {
    const email = newAddress();
    expect(await whoGotIn(await signInAt(client(), authorizePath(app, { login_hint: newAddress() }), email))).toBe(
      email,
    );
  });

  test("still leads into the app where a button would do", async () => {
    const [browser, email] = [client(), newAddress((await organization({ confirmation: "button" })).domain)];
    const page = await signInAt(browser, authorizePath(app, { login_hint: email }), email);
    expect(await whoGotIn(await browser.follow(await browser.form(page.url, {})))).toBe(email);
  });
});

describe("prompt", () => {
  test.each(["consent", "select_account"])("%s names the account and waits for a press", async (prompt) => {
    const page = await person.follow(authorizePath(app, { prompt, state: "s" }));
    expect([page.status, page.text.includes(person.email)]).toEqual([200, true]);
    const byGet = await person.request(`/oauth/continue?${new URLSearchParams(hiddenFields(page.text))}`);
    expect(byGet.location).toContain(`${url}/login/app?`);
    const cancel = parametersOf({ location: app.redirectUri + hrefOf(page, app.redirectUri) });
    expect(cancel).toMatchObject({ error: "access_denied", state: "s", iss: url });
    expect(await whoGotIn(await pressContinue(person, page))).toBe(person.email);
  });

  test("consent asks after a new sign-in too", async () => {
    const [browser, email] = [client(), newAddress()];
    const page = await signInAt(browser, authorizePath(app, { prompt: "consent" }), email);
    expect(await whoGotIn(await pressContinue(browser, page))).toBe(email);
  });

  test("select_account leads to another account, and does not ask again", async () => {
    const [browser, email] = [await signIn(), newAddress()];
    const choice = await browser.follow(authorizePath(app, { prompt: "select_account" }));
    const replacing = await signInAt(browser, anotherAccount(choice), email);
    expect(await whoGotIn(await browser.follow(await browser.form(replacing.url, {})))).toBe(email);
  });

  test("login cannot be skipped by carrying the request on", async () => {
    const { app: request } = parametersOf(await person.request(authorizePath(app, { prompt: "login" })));
    const [{ id: session }] = await sql(
      "select id from user_sessions where proved_email = $1 and app_id is null",
      person.email,
    );
    expect((await person.request(`/oauth/continue?request=${request}`)).location).toContain("/login?app=");
    expect((await person.form("/oauth/continue", { request, session })).location).toContain("/login?app=");
  });

  test("none shows no page to a browser that is over its limit", async () => {
    const browser = await signIn();
    await sql("delete from limit_counters");
    await browser.request(authorizePath(app));
    await sql("update limit_counters set count = 1000");
    expect((await browser.request(authorizePath(app))).status).toBe(429);
    const silent = await browser.request(authorizePath(app, { prompt: "none", state: "s" }));
    expect(parametersOf(silent)).toMatchObject({ error: "temporarily_unavailable", state: "s", iss: url });
  });
});

test("when someone other than the user of id_token_hint signs in, the app gets no code", async () => {
  const query = { id_token_hint: (await enter(person, app)).id_token };
  const { error, code } = parametersOf(await signInAt(client(), authorizePath(app, query), newAddress()));
  expect([error, code]).toEqual(["login_required", undefined]);
});

test("a request under way dies with its redirect URI", async () => {
  const moved = await addApp("confidential");
  const page = await person.follow(authorizePath(moved, { prompt: "consent" }));
  const settings = { name: "Moved", audience: "everyone", redirectUris: `${moved.origin}/new` };
  await inConsole("saveApp", { id: moved.id, ...settings });
  expect(await person.follow(await pressContinue(person, page))).toMatchObject({ status: 400, location: null });
});

describe("bad input", () => {
  test.each([
    ["no client", { client_id: "" }],
    ["an unknown client", { client_id: "app_unknown" }],
    ["no redirect URI", { redirect_uri: "" }],
    ["a redirect URI with a query of its own", { redirect_uri: `${app.redirectUri}?next=1` }],
    ["a redirect URI in capitals", { redirect_uri: app.redirectUri.toUpperCase() }],
    ["markup", { redirect_uri: "<img src=x>", client_id: "<img src=x>" }],
    ["a huge state", { state: "s".repeat(4097) }],
    ["a NUL", { state: "a\0b" }],
  ])("%s is refused without a redirect", async (_, query) => {
    const { status, location, text } = await person.request(authorizePath(app, query));
    expect([status >= 400 && status < 500, location, text.includes("<img src=x>")]).toEqual([true, null, false]);
  });

  test.each([
    ["unsupported_response_type", { response_type: "token" }],
    ["unsupported_response_type", { response_type: "code id_token" }],
    ["invalid_request", { response_mode: "fragment" }],
    ["invalid_request", { prompt: "none login" }],
    ["invalid_request", { max_age: "-1" }],
    ["invalid_request", { max_age: "9".repeat(400) }],
    ["invalid_request", { nonce: "n".repeat(513) }],
    ["invalid_request", { id_token_hint: "a.b.c" }],
  ])("the app is told %s (%#)", async (error, query) => {
    const answer = parametersOf(await person.request(authorizePath(app, { state: "s", ...query })));
    expect(answer).toEqual({ error, error_description: expect.any(String), state: "s", iss: url });
  });

  test("a repeated parameter is refused, and by a page if it says where to answer", async () => {
    const twice = (more) => person.request(`${authorizePath(app)}&${new URLSearchParams(more)}`);
    expect(parametersOf(await twice({ scope: "openid" })).error).toBe("invalid_request");
    for (const more of [{ client_id: app.id }, { scope: "openid", redirect_uri: app.redirectUri }])
      expect(await twice(more)).toMatchObject({ status: 400, location: null });
    const split = await client().form(authorizePath(app), { redirect_uri: app.redirectUri });
    expect(await person.follow(split)).toMatchObject({ status: 400, location: null });
  });

  test.each([
    ["plain text", "s".repeat(4096)],
    ["JSON", JSON.stringify({ next: '"é\\'.repeat(600) })],
  ])("the longest state, of %s, and the longest nonce come through a sign-in by mail", async (_, state) => {
    const nonce = "é".repeat(512);
    const answer = parametersOf(await signInAt(client(), authorizePath(app, { state, nonce }), newAddress()));
    expect(answer.state).toBe(state);
    expect(decodeJwt((await exchangeAs(app, answer.code)).body.id_token).nonce).toBe(nonce);
  });

  const JUNK = ["\0", "x".repeat(12_000), "\r\nset-cookie: a=b", "\u{10ffff}%", "__proto__"];

  test("no value of any parameter is a fault of the server's", async () => {
    const { code } = parametersOf(await person.request(authorizePath(app)));
    const token = { grant_type: "authorization_code", code, redirect_uri: app.redirectUri, code_verifier: "v" };
    const senders = {
      "client_id redirect_uri scope state nonce prompt login_hint id_token_hint code_challenge response_mode": (bad) =>
        person.request(authorizePath(app, bad)),
      "client_id id_token_hint post_logout_redirect_uri state": (bad) =>
        client().request(`/oauth/logout?${new URLSearchParams({ client_id: app.id, ...bad })}`),
      "grant_type code redirect_uri code_verifier client_id client_secret": (bad) =>
        callAs({ id: app.id }, "/oauth/token", { client_secret: app.secret, ...token, ...bad }),
      refresh_token: (bad) => callAs(app, "/oauth/token", { grant_type: "refresh_token", ...bad }),
      token: (bad) => callAs(app, "/oauth/revoke", bad),
      access_token: (bad) => client().form("/oauth/userinfo", bad),
      "request session": (bad) => person.form("/oauth/continue", bad),
      request: (bad) => client().form("/oauth/logout/confirm", bad),
    };
    for (const [names, send] of Object.entries(senders)) {
      for (const name of names.split(" ")) {
        for (const { status, headers } of await Promise.all(JUNK.map((value) => send({ [name]: value })))) {
          expect(status, name).toBeLessThan(500);
          expect(headers.getSetCookie(), name).toEqual([]);
        }
      }
    }
  });

  test("the token endpoint refuses in OAuth's form", async () => {
    const basic = (text) => ({ authorization: `Basic ${text}` });
    const own = basic(btoa(`${app.id}:${app.secret}`));
    async function post(body, headers = own, type = "application/x-www-form-urlencoded") {
      const init = { method: "POST", body, headers: { "content-type": type, ...headers } };
      const answer = await client().request("/oauth/token", init);
      return `${answer.status} ${answer.body.error}`;
    }
    expect(await post("grant_type=password")).toBe("400 unsupported_grant_type");
    expect(await post("grant_type=client_credentials")).toBe("400 unauthorized_client");
    expect(await post("grant_type=refresh_token&refresh_token=a&refresh_token=b")).toBe("400 invalid_request");
    expect(await post("grant_type=refresh_token&refresh_token=a&client_id=app_other")).toBe("400 invalid_request");
    expect(await post('{"grant_type":"refresh_token"}', own, "application/json")).toBe("400 invalid_request");
    expect(await post(`code=${"c".repeat(1024 * 1024)}`)).toBe("413 invalid_request");
    for (const text of ["!", btoa("\xff\0:%"), btoa(`${app.id}:`)])
      expect(await post("grant_type=refresh_token&refresh_token=a", basic(text))).toBe("401 invalid_client");
  });

  test("a POST too long for a URL gets a page", async () => {
    const posted = await client().form("/oauth/authorize", { ...newPkce(), state: "s".repeat(20_000) });
    expect(posted).toMatchObject({ status: 400, location: null });
  });
});
