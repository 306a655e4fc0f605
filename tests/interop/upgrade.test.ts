// From each real release, filled through its own routes.

import { createRemoteJWKSet, jwtVerify } from "jose";
import { describe, expect, test } from "vitest";
import { act } from "../support/actions";
import { appsOf, parametersOf } from "../support/apps";
import { codeIn } from "../support/directory";
import { wordsOf } from "../support/feedback";
import { ADMIN, baseSettings, CLIENT_ID, startPostern } from "../support/postern";
import { createDatabase } from "../support/postgres";
import { startReceiver } from "../support/receiver";
import { buildRelease, RELEASES } from "../support/releases";
import { startSmtp } from "../support/smtp";
import { drive, newAddress } from "../support/stack";

const smtp = await startSmtp();
const POSTERN_URL = "http://localhost:1";
const settingsFor = (database) => ({
  ...baseSettings(smtp, database),
  POSTERN_URL,
  POSTERN_WEBHOOKS_ALLOW_PRIVATE: true,
});
const refresh = ({ exchange }, refresh_token) =>
  exchange(undefined, {}, { grant_type: "refresh_token", refresh_token });
const at = ({ server }, browser) => Object.assign(browser, { address: server.address });

/** What people and apps hold when the upgrade comes. */
async function fill(old) {
  const { api, signIn, client, ask, codeFor, exchange, workos } = old;
  const receiver = await startReceiver();
  const endpoint = (
    await api("POST", "/webhook_endpoints", { endpoint_url: receiver.url, events: ["organization.updated"] })
  ).body;
  const organization = (
    await api("POST", "/organizations", { name: "Acme", domain_data: [{ domain: "acme.example", state: "verified" }] })
  ).body;
  const [admin, member] = [await signIn(ADMIN), await signIn(newAddress("acme.example"))];
  const key = /sk_[0-9a-f]{48}/.exec((await admin.action("/admin/settings", { name: "Old" })).text)[0];
  const asked = async (browser, email) => ({ browser, email, ...(await ask(browser, email)) });
  return {
    ...{ receiver, endpoint, organization, admin, member, key },
    tokens: (await exchange(await codeFor(newAddress("acme.example")))).body,
    code: await codeFor(),
    byLink: await asked(client(), newAddress()),
    byCode: await asked(client(), newAddress()),
    apiLink: await workos.passwordless.createSession({ type: "MagicLink", email: newAddress() }),
  };
}

async function expectAllToWork(now, held) {
  const { admin, member, byLink, byCode, apiLink, tokens, organization, receiver } = held;
  expect((await at(now, admin).request("/admin/users")).text).toContain(member.email);
  expect((await at(now, member).request("/auth/session")).body).toMatchObject({
    user: { email: member.email },
    organization_id: organization.id,
  });
  await at(now, byLink.browser).follow(byLink.link);
  await at(now, byCode.browser).follow(await byCode.browser.form(`/auth/code/${byCode.id}`, { code: byCode.code }));
  expect([await byLink.browser.whoAmI(), await byCode.browser.whoAmI()]).toEqual([byLink.email, byCode.email]);
  expect(
    (await now.exchange(codeIn(await now.client().form(apiLink.link, { email: apiLink.email })))).body.user.email,
  ).toBe(apiLink.email);
  expect((await now.exchange(held.code)).status).toBe(200);

  expect((await refresh(now, tokens.refresh_token)).body.organization_id).toBe(organization.id);
  const keys = createRemoteJWKSet(new URL(`/sso/jwks/${CLIENT_ID}`, now.server.address));
  expect((await jwtVerify(tokens.access_token, keys)).payload.sub).toBe(tokens.user.id);

  const renamed = await now.api(
    "PUT",
    `/organizations/${organization.id}`,
    { name: "New" },
    { authorization: `Bearer ${held.key}` },
  );
  expect(renamed.status).toBe(200);
  await expect.poll(() => receiver.requests.length).toBe(1);
  const [{ body, headers }] = receiver.requests;
  const signed = { payload: JSON.parse(body), sigHeader: headers["workos-signature"], secret: held.endpoint.secret };
  expect((await now.workos.webhooks.constructEvent(signed)).data.name).toBe("New");
}

describe.each(Object.entries(RELEASES))("from the release of format %s", { timeout: 900_000 }, (_, commit) => {
  test("the embedded database keeps everyone signed in, and links, tokens, keys and webhooks working", async () => {
    const old = await startPostern(settingsFor(), { args: await buildRelease(commit) });
    const held = await fill(drive(old, smtp));
    await old.stop("SIGTERM");
    await expectAllToWork(drive(await startPostern(settingsFor(), { cwd: old.cwd }), smtp), held);
  });

  test("so does PostgreSQL, where the old release goes on serving and takes nothing of an app's", async () => {
    const database = await createDatabase();
    const old = drive(await startPostern(settingsFor(database), { args: await buildRelease(commit) }), smtp);
    const held = await fill(old);
    const now = drive(await startPostern(settingsFor(database)), smtp);
    await expectAllToWork(now, held);

    for (const [first, second] of [
      [old, now],
      [now, old],
    ]) {
      const [browser, email] = [first.client(), newAddress()];
      const { link } = await first.ask(browser, email);
      await at(second, browser).follow(link);
      expect([await browser.whoAmI(), await at(first, browser).whoAmI()]).toEqual([email, email]);
      const { refresh_token } = (await second.exchange(await first.codeFor())).body;
      expect((await refresh(first, refresh_token)).status).toBe(200);
    }

    const { addApp, enter, authorizePath, userinfo } = appsOf({ ...now, sql: database.sql }, held.admin);
    const app = await addApp("confidential");
    const tokens = await enter(held.member, app);
    const { code } = parametersOf(await held.member.request(authorizePath(app)));
    const profile = (token) => old.api("GET", "/sso/profile", undefined, { authorization: `Bearer ${token}` });
    const answers = [
      await old.exchange(code),
      await refresh(old, tokens.refresh_token),
      await profile(tokens.id_token),
      await profile(tokens.access_token),
    ];
    expect(answers.map(({ status }) => status)).toEqual([400, 400, 401, 401]);

    // What the old release ends is ended for apps too.
    const { user } = (await at(old, held.member).request("/auth/session")).body;
    expect((await at(old, held.admin).request(`/admin/users/${user.id}`)).status).toBe(200);
    expect((await userinfo(tokens.access_token)).status).toBe(200);
    await old.api("DELETE", `/organizations/${held.organization.id}`);
    expect((await userinfo(tokens.access_token)).status).toBe(401);
  });
});

test("what apps and admins hold from format 6 keeps working, and that release serves renewed sessions", {
  timeout: 900_000,
}, async () => {
  const [database, notices] = [await createDatabase(), await startReceiver()];
  const { sql } = database;
  const old = drive(await startPostern(settingsFor(database), { args: await buildRelease(RELEASES[6]) }), smtp);
  const [admin, person] = [await old.signIn(ADMIN), await old.signIn()];
  const before = appsOf({ ...old, sql }, admin);
  const [app, wiki] = [await before.addApp("confidential", { name: "Charts" }), await before.addApp("gate")];
  const [tokens, site] = [await before.enter(person, app), before.visitSite(wiki)];
  await site.enter(person);

  const now = drive(await startPostern(settingsFor(database)), smtp);
  const after = appsOf({ ...now, sql }, at(now, admin));
  await sql("update apps set backchannel_logout_uri = $2 where id = $1", app.id, notices.url);
  expect(wordsOf(await admin.request("/admin/audit"))).toContain(`Added an app Charts ${ADMIN}`);
  await now.signIn(person.email, { browser: at(now, person) });
  const [{ id }, ...others] = await sql(
    "select id from user_sessions where proved_email = $1 and app_id is null",
    person.email,
  );
  expect(others).toEqual([]);

  const stateOn = async (replica, apps) => [
    await at(replica, person).whoAmI(),
    (await at(replica, site).check()).status,
    (await apps.refreshAs(app, tokens.refresh_token)).status,
    Boolean(await apps.enter(person, app)),
  ];
  expect([await stateOn(old, before), await stateOn(now, after)]).toEqual(
    Array(2).fill([person.email, 200, 200, true]),
  );
  await act(admin, "endSession", { id });
  expect([await stateOn(old, before), await stateOn(now, after)]).toEqual(Array(2).fill([null, 302, 400, false]));
  await expect.poll(() => notices.requests.length).toBe(1);
  expect((await at(old, admin).request("/admin/audit")).text).toContain("device.ended");
});
