import { decodeJwt } from "jose";
import { describe, expect, test } from "vitest";
import { act } from "../support/actions";
import { appsOf, parametersOf } from "../support/apps";
import { directoryOf, organizationOf } from "../support/directory";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, sql, client, signIn, ask, workos } = stack;
const { admin, inConsole, organization, member } = await directoryOf(stack);
const { addApp, authorizePath, signInAt, enter, exchangeAs, refreshAs, visitSite } = appsOf(stack, admin);
const [charts, wiki] = [await addApp("confidential"), await addApp("gate")];

const cookieSessions = ({ email }) =>
  sql(
    "select s.* from user_sessions s join users u on u.id = user_id where email = $1 and cookie_hash is not null and ended_at is null",
    email,
  );
const opensConsole = async (browser) => (await browser.request("/admin/sessions/export?email=nobody")).status === 200;

async function signInByApi(browser, email) {
  const { link } = await workos.passwordless.createSession({
    type: "MagicLink",
    email,
    redirectURI: `${url}/auth/callback`,
  });
  await browser.follow(await browser.form(link, { email }));
  return Object.assign(browser, { email });
}

async function inside(browser) {
  const site = visitSite(wiki);
  await site.enter(browser);
  return async () => (await site.check()).status === 200;
}

test("signing in again for prompt=login keeps the session, its gate and each app's own sid", async () => {
  const browser = await signIn();
  const [gateIsOpen, first, [before], stolen] = [
    await inside(browser),
    await enter(browser, charts),
    await cookieSessions(browser),
    browser.copy(),
  ];
  const back = await signInAt(browser, authorizePath(charts, { prompt: "login" }), browser.email);
  const second = (await exchangeAs(charts, parametersOf(back).code)).body;

  expect((await cookieSessions(browser)).map(({ id }) => id)).toEqual([before.id]);
  expect([await gateIsOpen(), await browser.whoAmI(), await stolen.whoAmI()]).toEqual([true, browser.email, null]);
  expect((await refreshAs(charts, first.refresh_token)).status).toBe(200);
  const [{ sid }, other] = [decodeJwt(first.id_token), await enter(browser, await addApp("confidential"))];
  expect([decodeJwt(second.id_token).sid === sid, decodeJwt(other.id_token).sid === sid, before.id === sid]).toEqual([
    true,
    false,
    false,
  ]);
});

test("signing in again gives an app a whole lifetime, and entering it again does not", async () => {
  const browser = await signIn();
  const { sid } = decodeJwt((await enter(browser, charts)).id_token);
  const daysLeft = async () =>
    (
      await sql(
        "select round(extract(epoch from expires_at - now()) / 86400)::int as days from user_sessions where id = $1",
        sid,
      )
    )[0].days;
  await sql(
    `update user_sessions set created_at = created_at - interval '29 days', expires_at = expires_at - interval '29 days', proof_times = null
     where proved_email = $1`,
    browser.email,
  );
  await enter(browser, charts);
  expect(await daysLeft()).toBe(1);
  await signIn(browser.email, { browser });
  await enter(browser, charts);
  expect(await daysLeft()).toBe(30);
});

test("signing in as someone else ends the session and its gate, and leaves apps their tokens", async () => {
  const browser = await signIn();
  const [gateIsOpen, tokens, first, email] = [
    await inside(browser),
    await enter(browser, charts),
    browser.copy(),
    newAddress(),
  ];
  const { link } = await ask(browser, email);
  await browser.follow(await browser.form(link, {}));
  expect([await browser.whoAmI(), await first.whoAmI(), await gateIsOpen()]).toEqual([email, null, false]);
  expect((await refreshAs(charts, tokens.refresh_token)).status).toBe(200);
});

describe("each proof keeps its own time", () => {
  async function anAdmin() {
    const email = newAddress();
    await inConsole("grantAdmin", { email });
    return email;
  }
  const ageMailboxProof = ({ email }, days) =>
    sql(
      `update user_sessions set proof_times = jsonb_set(proof_times, '{mailbox}', to_jsonb((proof_times ->> 'mailbox')::bigint - $2::bigint))
       where user_id = (select id from users where email = $1)`,
      email,
      days * 86_400_000,
    );

  test("so a cookie from an API link gains nothing when its browser proves the mailbox", async () => {
    const browser = await signInByApi(client(), await anAdmin());
    const planted = browser.copy();
    expect(await opensConsole(planted)).toBe(false);
    await signIn(browser.email, { browser });
    expect([await opensConsole(browser), await planted.whoAmI()]).toEqual([true, null]);
  });

  test("so the browser's id alone brings no earlier proof along", async () => {
    const browser = await signIn(await anAdmin());
    const thief = browser.copy();
    thief.cookies.delete("postern_session");
    await signInByApi(thief, browser.email);
    expect([await thief.whoAmI(), await opensConsole(thief), await opensConsole(browser)]).toEqual([
      browser.email,
      false,
      true,
    ]);
  });

  test("so an API link satisfies neither prompt=login nor max_age, and is no auth_time", async () => {
    const browser = await signIn();
    const login = (await browser.request(authorizePath(charts, { prompt: "login" }))).location;
    await signInByApi(browser, browser.email);
    await ageMailboxProof(browser, 2);
    expect((await browser.request(login.replace("/login?app=", "/oauth/continue?request="))).location).toContain(
      "/login?app=",
    );
    expect(await enter(browser, charts, { max_age: "86400" })).toBeNull();
    const { auth_time, iat } = decodeJwt((await enter(browser, charts)).id_token);
    expect(Math.round((iat - auth_time) / 86_400)).toBe(2);
  });

  test("so API links cannot keep the console or an app open past 30 days, and the session steps up", async () => {
    const browser = await signIn(await anAdmin());
    await signInByApi(browser, browser.email);
    await ageMailboxProof(browser, 29);
    await inside(browser);
    const [gate] = await sql(
      "select expires_at < now() + interval '25 hours' as soon from user_sessions where proved_email = $1 and ends_with_parent",
      browser.email,
    );
    expect([await opensConsole(browser), gate.soon]).toEqual([true, true]);
    await ageMailboxProof(browser, 2);
    expect([await opensConsole(browser), await enter(browser, charts), await browser.whoAmI()]).toEqual([
      false,
      null,
      browser.email,
    ]);
    await signIn(browser.email, { browser });
    expect([await opensConsole(browser), (await cookieSessions(browser)).length]).toEqual([true, 1]);
  });

  test("and an older replica, which knows one proof, is shown the latest", async () => {
    const browser = await signIn();
    await signInByApi(browser, browser.email);
    expect(await cookieSessions(browser)).toMatchObject([{ proof: "caller", proved_email: null }]);
  });
});

test("a renewal through the default connection keeps the organization that the person had switched to", async () => {
  const [first, second, email] = [await organization(), await organization(), newAddress()];
  for (const { id } of [first, second]) await member(id, email);
  const browser = await signIn(email);
  await act(browser, "chooseOrganization", { id: second.id });
  await signIn(email, { browser });
  expect(await organizationOf(browser)).toBe(second.id);
});

describe.each([
  ["signed out", async () => client()],
  ["signed in", (email) => signIn(email)],
])("two links opened at once in a browser that is %s", (_, start) => {
  test.each([0, 1])("leave it signed in with response %i, as one device that one sign-out ends", async (kept) => {
    const email = newAddress();
    const browser = await start(email);
    const mails = [await ask(browser, email), await ask(browser, email)];
    const callbacks = [];
    for (const { link } of mails) callbacks.push((await browser.request(link)).location);
    const tabs = [browser.copy(), browser.copy()];
    await Promise.all(tabs.map((tab, index) => tab.request(callbacks[index])));
    expect(await Promise.all(tabs.map((tab) => tab.whoAmI()))).toEqual([email, email]);
    expect((await tabs[kept].request("/dashboard")).text.match(/>Firefox on Linux</g)).toHaveLength(1);
    await tabs[kept].form("/auth/logout", {});
    expect(await cookieSessions({ email })).toEqual([]);
  });
});
