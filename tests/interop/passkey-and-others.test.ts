// Where a required passkey meets managers, plus tags, providers and apps' codes.
import { decodeJwt } from "jose";
import { describe, expect, test } from "vitest";
import { act } from "../support/actions";
import { appsOf, parametersOf } from "../support/apps";
import { passkeysOf, runCeremony } from "../support/authenticator";
import { companiesOf } from "../support/company";
import { directoryOf } from "../support/directory";
import { wordsOf } from "../support/feedback";
import { RAISED_LIMITS } from "../support/load";
import { managersOf } from "../support/managers";
import { ADMIN, startPostern } from "../support/postern";
import { newAddress, startStack } from "../support/stack";

const stack = await startStack(RAISED_LIMITS);
const { client, sql, api } = stack;
const { signInByMail, enrol, age } = passkeysOf(stack);
const directory = await directoryOf(stack);
const { admin, inConsole, userId } = directory;
const { addApp, enter, authorizePath, exchangeAs, visitSite } = appsOf(stack, admin);
const { company } = companiesOf(stack, admin);
const newTeam = await managersOf(stack, directory);

async function strictApp(kind, fields) {
  const app = await addApp(kind, fields);
  await inConsole("requireAppPasskey", { id: app.id, to: "on" });
  return app;
}

async function signedInBy(passkey) {
  const browser = client();
  await runCeremony(browser, "sign_in", passkey);
  return browser.whoAmI();
}

const pageOf = async (email) => (await admin.request(`/admin/users/${await userId(email)}`)).text;

test("a manager's mail, or an account link, invites nobody into an app that requires the manager's passkey", async () => {
  const [team, unconcerned] = [await newTeam(), await newTeam()];
  const passkey = await enrol(team.manager);
  await enrol(unconcerned.manager);
  await strictApp("confidential", { organizations: team.id });
  const byLink = client();
  const link = await api("POST", `/user_management/users/${team.boss.userId}/account_link`, {
    organization_id: team.id,
  });
  await byLink.follow(await byLink.form(link.body.url, {}));
  const byMail = await signInByMail(team.boss.email);
  const invites = async (browser) => {
    const email = newAddress();
    await team.send("inviteColleague", { email, role: "boss" }, browser);
    return (await sql("select from invitations where email = $1", email)).length > 0;
  };
  for (const thief of [byLink, byMail])
    expect([await invites(thief), (await thief.request(team.page)).location]).toEqual([
      false,
      expect.stringContaining("/login/passkey?returnTo="),
    ]);
  await runCeremony(byMail, "confirm", passkey);
  expect(await invites(byMail)).toBe(true);
  expect((await (await signInByMail(unconcerned.boss.email)).request(unconcerned.page)).status).toBe(200);
});

test("a reset takes the passkeys of the whole mailbox, as its dialog says, so a thief keeps none on a plus tag", async () => {
  const [app, email] = [await strictApp("confidential"), "ann@example.com"];
  const first = await enrol(await signInByMail(email));
  const sibling = await signInByMail("ann+x@example.com");
  await runCeremony(sibling, "confirm", first);
  const second = await enrol(sibling);
  expect(await pageOf(email)).toContain("The same goes for ann+x@example.com");
  await inConsole("resetUserPasskeys", { id: await userId(email) });

  const thief = await signInByMail(email);
  await runCeremony(thief, "confirm", second);
  expect([await sibling.whoAmI(), await enter(thief, app)]).toEqual([null, null]);
  expect(await enrol(await signInByMail(email))).not.toBeNull();
});

test("the person's page says when a closed enrolment keeps them out", async () => {
  await strictApp("confidential");
  const [without, holder] = [await signInByMail(newAddress()), await signInByMail(newAddress())];
  for (const browser of [holder, admin]) await enrol(browser);
  const isToldOf = async ({ email }) =>
    /cannot open what requires a passkey.*postern users link/.test(await pageOf(email));
  expect(await isToldOf(without)).toBe(false);
  await inConsole("switchEnrolment", { to: "off" });
  const told = [await isToldOf(without), await isToldOf(holder)];
  await inConsole("switchEnrolment", { to: "on" });
  expect(told).toEqual([true, false]);
});

test("a code from before a step-up does not gain the passkey", async () => {
  const gate = await strictApp("gate");
  const [app, email] = [await addApp("confidential", { resources: gate.origin }), newAddress()];
  const passkey = await enrol(await signInByMail(email));
  const browser = await signInByMail(email);
  const { code } = parametersOf(await browser.request(authorizePath(app, { resource: gate.origin })));
  await runCeremony(browser, "confirm", passkey);
  const later = await enter(browser, app, { resource: gate.origin });
  const earlier = (await exchangeAs(app, code)).body;
  const atGate = async ({ access_token }) =>
    (await visitSite(gate).check("/", { authorization: `Bearer ${access_token}` })).status;
  expect([decodeJwt(earlier.id_token).amr, await atGate(earlier), await atGate(later)]).toEqual([["otp"], 302, 200]);
});

describe("with a company's provider", () => {
  test("that is required, a passkey renews neither an app's hours, nor max_age, nor the session", async () => {
    const own = await company();
    await own.require();
    const [hourly, strictHourly, plain] = [
      await addApp("confidential"),
      await strictApp("confidential"),
      await addApp("confidential"),
    ];
    await sql("update apps set session_hours = 8 where id = any($1)", [hourly.id, strictHourly.id]);
    const browser = await own.signIn();
    const passkey = await enrol(browser);
    const opens = async () =>
      [
        await enter(browser, hourly),
        await enter(browser, strictHourly),
        await enter(browser, plain, { max_age: "60" }),
      ].map(Boolean);

    await age(own.email, 20 * 24 * 60);
    expect((await runCeremony(browser, "sign_in", passkey)).location).toContain(own.idp.url);
    await runCeremony(browser, "confirm", passkey);
    expect([await browser.whoAmI(), ...(await opens())]).toEqual([own.email, false, false, false]);
    await own.signIn({ auth_time: Math.floor(Date.now() / 1000) }, browser);
    expect(await opens()).toEqual([true, true, true]);

    await age(own.email, 20 * 24 * 60);
    await runCeremony(browser, "confirm", passkey);
    await age(own.email, 15 * 24 * 60);
    expect(await browser.whoAmI()).toBeNull();
  });

  test.each([
    ["in the console", (email) => inConsole("grantAdmin", { email })],
    [
      "by the setting",
      (email) => startPostern({ ...stack.server.settings, PORT: undefined, POSTERN_ADMIN_EMAILS: `${ADMIN},${email}` }),
    ],
  ])("that does not open the console, its passkeys go when their user is made an admin %s", async (_, grant) => {
    const own = await company();
    const first = await enrol(await own.signIn());
    const byPasskey = client();
    await runCeremony(byPasskey, "sign_in", first);
    const second = await enrol(byPasskey);
    const byMail = await signInByMail(`bob@${own.domain}`);
    const bobs = await enrol(byMail);
    for (const email of [own.email, byMail.email]) await grant(email);
    expect([await signedInBy(first), await signedInBy(second), await byPasskey.whoAmI()]).toEqual([null, null, null]);
    expect([await signedInBy(bobs), await byMail.whoAmI()]).toEqual([byMail.email, byMail.email]);
  });

  test("an untied account keeps no session and no passkey, as the dialog says", async () => {
    const own = await company();
    const wrong = await own.signIn({ sub: "someone else" });
    const passkey = await enrol(wrong);
    expect(await pageOf(own.email)).toContain(
      "sessions in Postern end, and passkeys that were added through this provider",
    );
    await inConsole("untieAccount", { id: own.id, userId: await userId(own.email) });
    expect([await wrong.whoAmI(), await signedInBy(passkey)]).toEqual([null, null]);
    expect(await (await own.signIn()).whoAmI()).toBe(own.email);
  });

  test("an admin's grant does not move to an address that the provider would keep out of the console", async () => {
    const [own, email] = [await company(), newAddress()];
    await own.require();
    await inConsole("grantAdmin", { email });
    await act(admin, "saveUser", {
      id: await userId(email),
      email: own.email,
      firstName: "",
      lastName: "",
      staysAdmin: "on",
    });
    expect(await sql("select email from admins where email = any($1)", [email, own.email])).toEqual([{ email }]);
  });
});

test("an app's page says that an owner's mail is a way round, while the console asks for no passkey", async () => {
  const { id } = await strictApp("confidential");
  expect(wordsOf(await admin.request(`/admin/apps/${id}`))).toContain("POSTERN_ADMIN_PASSKEY=required");
});
