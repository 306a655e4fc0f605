// The rows of the table in docs/sign-in.md, with the back-channel notices that go with each.

import { createRemoteJWKSet, decodeJwt, jwtVerify } from "jose";
import { describe, expect, test } from "vitest";
import { act } from "../support/actions";
import { appsOf, parametersOf } from "../support/apps";
import { hiddenFields } from "../support/client";
import { directoryOf } from "../support/directory";
import { wordsOf } from "../support/feedback";
import { startReceiver } from "../support/receiver";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, sql, signIn, exchange, codeFor, workos, client } = stack;
const { admin, inConsole, organization, member, refresh } = await directoryOf(stack);
const { addApp, enter, refreshAs, visitSite, authorizePath } = appsOf(stack, admin);
const um = workos.userManagement;

const tokenIn = ({ body }) => new URLSearchParams(body).get("logout_token");
const receiver = await startReceiver();
const staff = await organization();
const listening = (fields) => addApp("confidential", { backchannelLogoutUri: receiver.url, ...fields });
const [charts, forStaff, wiki] = [
  await listening(),
  await listening({ organizations: staff.id }),
  await addApp("gate"),
];

async function openEverything(browser) {
  const site = visitSite(wiki);
  await site.enter(browser);
  return { browser, site, charts: await enter(browser, charts), forStaff: await enter(browser, forStaff) };
}

/** What still works on a device, and what its apps were told: of the session alone, or of the person too. */
async function stateOf(device) {
  await expect.poll(() => sql("select 1 from outbox where status = 'pending'")).toEqual([]);
  const notices = receiver.requests.map((request) => decodeJwt(tokenIn(request)));
  const state = { cookie: Boolean(await device.browser.whoAmI()), gate: (await device.site.check()).status === 200 };
  for (const [name, app] of Object.entries({ charts, forStaff })) {
    const { refresh_token, id_token } = device[name];
    const told = notices.filter(({ sid }) => sid === decodeJwt(id_token).sid).map(({ sub }) => (sub ? "sub" : "sid"));
    state[name] = [(await refreshAs(app, refresh_token)).status === 200 ? "works" : "ended", ...told].join(" ");
  }
  return state;
}

const UNTOUCHED = { cookie: true, gate: true, charts: "works", forStaff: "works" };
const closed = (inCharts, inForStaff = inCharts) => ({
  cookie: false,
  gate: false,
  charts: inCharts,
  forStaff: inForStaff,
});
const EVERYTHING = [closed("ended sub"), closed("ended sub"), false];

test.each([
  ["signs out", ({ laptop }) => laptop.browser.copy().form("/auth/logout", {}), closed("works sid"), UNTOUCHED, true],
  [
    "signs out at the gate",
    ({ laptop }) => laptop.site.copy().form("/.postern/logout", {}),
    closed("works sid"),
    UNTOUCHED,
    true,
  ],
  [
    "signs out from an app",
    ({ laptop }) => laptop.browser.copy().request(`/oauth/logout?id_token_hint=${laptop.charts.id_token}`),
    closed("ended sid", "works sid"),
    UNTOUCHED,
    true,
  ],
  [
    "ends the laptop from the phone",
    ({ phone, id }) => act(phone.browser, "endOwnSession", { id }),
    closed("ended sid"),
    UNTOUCHED,
    true,
  ],
  [
    "ends the laptop from itself",
    ({ laptop, id }) => act(laptop.browser.copy(), "endOwnSession", { id }),
    closed("ended sid"),
    UNTOUCHED,
    true,
  ],
  [
    "has the laptop ended by an admin",
    ({ id }) => inConsole("endSession", { id }),
    closed("ended sid"),
    UNTOUCHED,
    true,
  ],
  [
    "has the laptop ended through the API",
    ({ id }) => um.revokeSession({ sessionId: id }),
    closed("ended sid"),
    UNTOUCHED,
    true,
  ],
  ["signs out everywhere", ({ phone }) => act(phone.browser.copy(), "endAllOwnSessions"), ...EVERYTHING],
  ["is blocked", ({ userId }) => inConsole("blockUser", { id: userId }), ...EVERYTHING],
  ["is deleted", ({ userId }) => um.deleteUser(userId), ...EVERYTHING],
  ["gets a new address", ({ userId }) => um.updateUser({ userId, email: newAddress() }), ...EVERYTHING],
  [
    "leaves one app's audience",
    ({ membershipId }) => um.deleteOrganizationMembership(membershipId),
    { ...UNTOUCHED, forStaff: "ended sid" },
    { ...UNTOUCHED, forStaff: "ended sid" },
    true,
  ],
])("a person who %s", async (_, happen, onLaptop, onPhone, workosTokensWork) => {
  const email = newAddress();
  const { refresh_token } = (await exchange(await codeFor(email))).body;
  const { id: membershipId, userId } = await member(staff.id, email);
  const laptop = await openEverything(await signIn(email, { path: staff.path }));
  const [{ id }] = await sql("select id from user_sessions where user_id = $1 and cookie_hash is not null", userId);
  const phone = await openEverything(await signIn(email));
  await happen({ laptop, phone, id, userId, membershipId });
  expect([await stateOf(laptop), await stateOf(phone), (await refresh(refresh_token)).status === 200]).toEqual([
    onLaptop,
    onPhone,
    workosTokensWork,
  ]);
});

test.each([
  ["logging out from the app", (browser, { id_token }) => browser.request(`/oauth/logout?id_token_hint=${id_token}`)],
  [
    "ending the device",
    async ({ email }) =>
      inConsole(
        "endSession",
        (
          await sql(
            "select id from user_sessions where proved_email = $1 and cookie_hash is not null and ended_at is null",
            email,
          )
        )[0],
      ),
  ],
])("%s also ends the tokens that it got before an earlier sign-out", async (_, end) => {
  const browser = await signIn();
  const first = await enter(browser, charts);
  await browser.form("/auth/logout", {});
  await end(await signIn(browser.email, { browser }), await enter(browser, charts));
  expect((await refreshAs(charts, first.refresh_token)).status).toBe(400);
});

test("an app is told of someone who left its audience even if it has not called for a week", async () => {
  const membership = await member(staff.id);
  const { sid } = decodeJwt((await enter(await signIn(membership.email), forStaff)).id_token);
  await sql("update user_sessions set last_seen_at = now() - interval '8 days' where id = $1", sid);
  await um.deactivateOrganizationMembership(membership.id);
  await expect.poll(() => receiver.requests.map((request) => decodeJwt(tokenIn(request)).sid)).toContain(sid);
});

describe("an app that has outlasted the cookie which entered it", () => {
  async function outlast() {
    const browser = await signIn();
    const tokens = await enter(browser, charts);
    const { sid } = decodeJwt(tokens.id_token);
    await sql("delete from user_sessions where id = (select parent_id from user_sessions where id = $1)", sid);
    return { browser, sid, works: async () => (await refreshAs(charts, tokens.refresh_token)).status === 200 };
  }

  test("is told when the browser next signs out, and keeps its tokens", async () => {
    const { browser, sid, works } = await outlast();
    await signIn(browser.email, { browser });
    await browser.form("/auth/logout", {});
    await expect.poll(() => receiver.requests.map((request) => decodeJwt(tokenIn(request)).sid)).toContain(sid);
    expect(await works()).toBe(true);
  });

  test("can log out without a hint, once the person agrees", async () => {
    const { browser, works } = await outlast();
    const asked = await browser.follow(`/oauth/logout?client_id=${charts.id}`);
    expect([wordsOf(asked).includes(browser.email), await works()]).toEqual([false, true]);
    await browser.form("/oauth/logout/confirm", hiddenFields(asked.text));
    expect(await works()).toBe(false);
  });
});

test("ending a device that an earlier release signed in twice ends the tokens of both sign-ins", async () => {
  const browser = await signIn();
  const { refresh_token } = await enter(browser, charts);
  await sql("update user_sessions set ended_at = now() where proved_email = $1 and app_id is null", browser.email);
  await signIn(browser.email, { browser });
  const rows = await sql(
    "update user_sessions set browser_hash = null where proved_email = $1 returning *",
    browser.email,
  );
  await inConsole("endSession", { id: rows.find((row) => row.cookie_hash && !row.ended_at).id });
  expect((await refreshAs(charts, refresh_token)).status).toBe(400);
});

describe("a notice", () => {
  async function signOutOf(respond) {
    const own = await startReceiver(respond);
    const [app, browser] = [await listening({ backchannelLogoutUri: `${own.url}/out?tenant=a` }), await signIn()];
    const tokens = await enter(browser, app);
    await browser.form("/auth/logout", {});
    const page = async () => wordsOf(await admin.request(`/admin/apps/${app.id}`));
    return { app, tokens, page, browser, requests: own.requests };
  }

  test("is a form with a logout token, signed anew for each try, and shows on the app's page", async () => {
    const { app, tokens, page, browser, requests } = await signOutOf((response, _, count) =>
      response.writeHead(count === 1 ? 503 : 204).end(),
    );
    await expect.poll(page).toContain(`${browser.email} Accepted 204 No Content`);
    expect(requests).toMatchObject(
      Array(2).fill({
        method: "POST",
        url: "/out?tenant=a",
        headers: { "content-type": "application/x-www-form-urlencoded" },
      }),
    );
    const discovery = (await client().request("/.well-known/openid-configuration")).body;
    expect(discovery).toMatchObject({ backchannel_logout_supported: true, backchannel_logout_session_supported: true });
    const [keys, checks] = [
      createRemoteJWKSet(new URL(discovery.jwks_uri)),
      { issuer: url, audience: app.id, typ: "logout+jwt" },
    ];
    const [first, second] = await Promise.all(
      requests.map(async (request) => (await jwtVerify(tokenIn(request), keys, checks)).payload),
    );
    expect(first).toEqual({
      iss: url,
      aud: app.id,
      sid: decodeJwt(tokens.id_token).sid,
      jti: expect.any(String),
      iat: expect.any(Number),
      exp: first.iat + 120,
      events: { "http://schemas.openid.net/event/backchannel-logout": {} },
    });
    expect(second.jti).not.toBe(first.jti);
    const asHint = await client().request(authorizePath(app, { id_token_hint: tokenIn(requests[0]) }));
    expect(parametersOf(asHint).error).toBe("invalid_request");
  });

  test("that is retried after the person has signed in again names only the old session", async () => {
    const own = await startReceiver((response) => response.writeHead(503).end());
    const [app, browser] = [await listening({ backchannelLogoutUri: own.url }), await signIn()];
    const { sub, sid } = decodeJwt((await enter(browser, app)).id_token);
    await inConsole("endAllSessions", { userId: sub });
    await expect.poll(() => own.requests.length).toBeGreaterThan(0);
    await enter(await signIn(browser.email), app);
    const before = own.requests.length;
    await sql("update outbox set run_at = now() where subject = $1", app.id);
    await expect.poll(() => own.requests.length).toBeGreaterThan(before);
    await sql("delete from outbox where subject = $1", app.id);
    const [first, last] = [0, -1].map((at) => decodeJwt(tokenIn(own.requests.at(at))));
    expect([first.sub, last.sub, last.sid]).toEqual([sub, undefined, sid]);
  });

  test.each([400, 302])("that is answered with %i has failed, and is not tried again", async (status) => {
    const { page, browser, requests } = await signOutOf((response) =>
      response.writeHead(status, { location: "/" }).end(),
    );
    await expect.poll(page).toContain(`${browser.email} Failed ${status}`);
    expect(requests).toHaveLength(1);
  });

  test("to an app that hangs holds up no other app's", async () => {
    const held = [];
    const stuck = await startReceiver((response) => held.push(response));
    const { id } = await listening({ backchannelLogoutUri: stuck.url });
    await sql(
      `insert into outbox (kind, subject, payload)
      select 'logout_notice', $1, '{"sessionId": "s", "userId": "u", "everywhere": false}' from generate_series(1, 300)`,
      id,
    );
    await expect.poll(() => held.length).toBe(4);
    const { page } = await signOutOf();
    await expect.poll(page).toContain("Accepted");
    await sql("delete from outbox where subject = $1", id);
    for (const response of held) response.end();
  });

  test.each([
    "ftp://app.example/",
    "https://a:b@app.example/",
    "https://app.example/#x",
    "/out",
    "https://a.example/, https://b.example/",
  ])("cannot be registered for %s", (backchannelLogoutUri) =>
    expect(listening({ backchannelLogoutUri })).rejects.toThrow("one full http(s) URL"),
  );
});
