// Where a passkey is required and the person has one, reading their mail gets an intruder nowhere, even with an API key.

import { expect, test } from "vitest";
import { act, actOrFail } from "../support/actions";
import { appsOf, parametersOf } from "../support/apps";
import { newPasskey, passkeysOf, runCeremony } from "../support/authenticator";
import { hiddenFields } from "../support/client";
import { RAISED_LIMITS } from "../support/load";
import { ADMIN } from "../support/postern";
import { waitFor } from "../support/processes";
import { startStack } from "../support/stack";

const stack = await startStack({
  ...RAISED_LIMITS,
  POSTERN_ADMIN_PASSKEY: "required",
  POSTERN_REDIRECT_URIS: undefined,
});
const { api, client, sql, url, exchange } = stack;
const { signInByMail, signInByOperator, enrol, nextSignInMail } = passkeysOf(stack);
const owner = await signInByMail(ADMIN);
await enrol(owner);
const { addApp, enter, authorizePath, refreshAs, userinfo, visitSite } = appsOf(stack, owner);
const [app, gate] = [await addApp("confidential"), await addApp("gate")];
const USERS = "/user_management/users";

async function doorsOpenTo(browser) {
  const doors = {
    console: (await browser.request("/admin")).status === 200,
    export: (await browser.request("/admin/sessions/export?email=nobody")).status === 200,
    app: await enter(browser, app),
    silently: await enter(browser, app, { prompt: "none" }),
    gate: await visitSite(gate).enter(browser),
  };
  return Object.keys(doors).filter((door) => doors[door]);
}

test("every door stays shut", async () => {
  const email = "victim@example.com";
  await actOrFail(stack, owner, "grantAdmin", { email });
  const older = await signInByMail(email);
  const [olderTokens, olderSite] = [await enter(older, app), visitSite(gate)];
  await olderSite.enter(older);
  const victim = await signInByMail(email);
  const passkey = await enrol(victim);
  const [{ id: passkeyId, user_id: userId }] = await sql("select * from passkeys where credential_id = $1", passkey.id);
  for (const { id } of [app, gate]) await actOrFail(stack, owner, "requireAppPasskey", { id, to: "on" });
  expect(await doorsOpenTo(victim)).toEqual(["console", "export", "app", "silently", "gate"]);

  // What the intruder held before the requirement.
  expect([
    (await refreshAs(app, olderTokens.refresh_token)).body.error,
    (await userinfo(olderTokens.access_token)).status,
    (await olderSite.check()).status,
    parametersOf(await older.request(authorizePath(app, { prompt: "none" }))).error,
  ]).toEqual(["invalid_grant", 401, 302, "login_required"]);

  const ways = {
    "an older session": async () => older,
    link: () => signInByMail(email),
    "plus tag": () => signInByMail("victim+thief@example.com"),
    async code(browser) {
      const { location } = await browser.action("/login", { email });
      await browser.follow(
        await browser.form(`/auth/code/${location.split("/").at(-1)}`, { code: (await nextSignInMail(email)).code }),
      );
      return browser;
    },
    async "API link"(browser) {
      const request = { type: "MagicLink", email, redirect_uri: `${url}/auth/callback` };
      await browser.follow(
        await browser.form((await api("POST", "/passwordless/sessions", request)).body.link, { email }),
      );
      return browser;
    },
    async "account link"(browser) {
      await browser.follow(await browser.form((await api("POST", `${USERS}/${userId}/account_link`, {})).body.url, {}));
      return browser;
    },
    async invitation(browser) {
      const organization_id = (await api("POST", "/organizations", { name: "Lure" })).body.id;
      const { accept_invitation_url } = (await api("POST", "/user_management/invitations", { email, organization_id }))
        .body;
      await browser.action(accept_invitation_url, { email });
      await exchange(parametersOf(await browser.request((await nextSignInMail(email)).link)).code);
      return signInByMail(email, browser);
    },
  };
  for (const [way, come] of Object.entries(ways)) {
    const intruder = await come(client());
    expect(await intruder.whoAmI(), way).toMatch(/^victim/);
    expect(await enrol(intruder), `enrolling by ${way}`).toBeNull();
    await act(intruder, "removeOwnPasskey", { id: passkeyId });
    await act(intruder, "resetUserPasskeys", { id: userId });
    await act(intruder, "requireAppPasskey", { id: app.id, to: "off" });
    expect(await doorsOpenTo(intruder), way).toEqual([]);
  }

  // Magic Auth gives WorkOS tokens, which no app and no page takes.
  const { code } = (await api("POST", "/user_management/magic_auth", { email })).body;
  const { body: tokens } = await exchange(
    code,
    {},
    { grant_type: "urn:workos:oauth:grant-type:magic-auth:code", email },
  );
  expect([(await userinfo(tokens.access_token)).status, (await refreshAs(app, tokens.refresh_token)).status]).toEqual([
    401, 400,
  ]);

  // A passkey of the intruder's own account confirms nobody else.
  const thief = await signInByMail("thief@example.net");
  const [own, posing] = [await enrol(thief), await signInByMail(email)];
  expect((await runCeremony(posing, "confirm", own)).message).toContain("couldn’t accept");
  expect(await doorsOpenTo(posing)).toEqual([]);
  expect(await doorsOpenTo(victim)).toHaveLength(5);

  // Moving the user to the intruder's mailbox, and on from there, removes the passkeys and opens no enrolment.
  for (const moved of ["thief+victim@example.net", "other@example.org"]) {
    expect((await api("PUT", `${USERS}/${userId}`, { email: moved })).status).toBe(200);
    const intruder = await signInByMail(moved);
    await runCeremony(intruder, "confirm", own);
    expect([await enrol(intruder), await doorsOpenTo(intruder)], moved).toEqual([null, []]);
  }
  expect((await runCeremony(client(), "sign_in", passkey)).message).toContain("has been removed");
  expect(await enrol(await signInByMail(email)), "a new user at the old address").toBeNull();
});

test("deleting the user through the API does not reopen enrolment, until an owner or the operator does", async () => {
  for (const [email, reopen] of [
    [
      "ann@example.com",
      async (id) => (await act(owner, "resetUserPasskeys", { id })) && signInByMail("ann@example.com"),
    ],
    ["bob@example.com", () => signInByOperator("bob@example.com")],
  ]) {
    const before = await signInByMail(email);
    await enrol(before);
    await api("DELETE", `${USERS}/${(await before.request("/auth/session")).body.user.id}`);
    const after = await signInByMail(email);
    const { id } = (await after.request("/auth/session")).body.user;
    expect((await runCeremony(after, "add", newPasskey())).message).toBeDefined();
    expect((await after.follow(authorizePath(app))).text).toContain("Ask your administrator for a link");
    expect((await owner.request(`/admin/users/${id}`)).text).toContain("An API key deleted or moved");
    const again = await reopen(id);
    await enrol(again);
    expect(await doorsOpenTo(again)).toEqual(["app", "silently", "gate"]);
  }
});

test("nor does deleting the user and inviting their address, which signs in with one mail", async () => {
  const email = "cy@example.com";
  const before = await signInByMail(email);
  await enrol(before);
  await api("DELETE", `${USERS}/${(await before.request("/auth/session")).body.user.id}`);
  await api("POST", "/user_management/invitations", { email });
  const link = await waitFor("the invitation", () =>
    stack.smtp
      .to(email)
      .map(({ text }) => /^http\S+key=\S+$/m.exec(text))
      .find(Boolean),
  );
  const intruder = client();
  await intruder.follow(
    await intruder.form("/auth/invitation", { ...hiddenFields((await intruder.request(link[0])).text), email }),
  );
  expect([await intruder.whoAmI(), await enrol(intruder), await doorsOpenTo(intruder)]).toEqual([email, null, []]);
});
