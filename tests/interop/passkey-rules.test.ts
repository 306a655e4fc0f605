// What a passkey's answer must be, what it opens, and the operator's link.
import { decodeJwt } from "jose";
import { describe, expect, test } from "vitest";
import { act, actOrFail, submitForm } from "../support/actions";
import { appsOf, parametersOf } from "../support/apps";
import { answerFor, newPasskey, passkeysOf, runCeremony } from "../support/authenticator";
import { companiesOf } from "../support/company";
import { wordsOf } from "../support/feedback";
import { RAISED_LIMITS } from "../support/load";
import { ADMIN, APP_CALLBACK, baseSettings, CLIENT_ID, postern, startPostern } from "../support/postern";
import { freePort } from "../support/processes";
import { startReceiver } from "../support/receiver";
import { drive, newAddress, sdk, startStack } from "../support/stack";

const stack = await startStack(RAISED_LIMITS);
const { client, sql, smtp, server, api } = stack;
const { signInByMail, signInByOperator, enrol, age } = passkeysOf(stack);
const admin = await signInByMail(ADMIN);
const { addApp, enter, authorizePath, refreshAs } = appsOf(stack, admin);
const { company } = companiesOf(stack, admin);
const strict = await addApp("confidential");
await actOrFail(stack, admin, "requireAppPasskey", { id: strict.id, to: "on" });

async function holder(email = newAddress()) {
  const browser = await signInByMail(email);
  return { email, browser, passkey: await enrol(browser), id: (await browser.request("/auth/session")).body.user.id };
}

async function signedInBy(passkey, how) {
  const browser = client();
  return Object.assign(browser, { ended: await runCeremony(browser, "sign_in", passkey, how) });
}

describe("an answer signs nobody in", () => {
  test.each([
    ["without user verification", () => ({ flags: 1 }), "User verification required"],
    ["for another origin", () => ({ origin: "https://evil.example" }), "Unexpected authentication response origin"],
    ["without a user handle", () => ({ userHandle: null }), "user handle is missing"],
    [
      "with another person's user handle",
      async () => ({ userHandle: (await holder()).passkey.handle }),
      "another user",
    ],
  ])("%s, and the console says why", async (_, how, why) => {
    const { email, passkey } = await holder();
    expect(await (await signedInBy(passkey, await how())).whoAmI()).toBeNull();
    expect(wordsOf(await admin.request(`/admin/sessions/${(await stack.sessionOf(email)).id}`))).toContain(why);
  });

  test("from a frame, a second time, in another browser, for another purpose, or with a later deadline", async () => {
    const { passkey, browser: own } = await holder();
    const verify = async (browser, sent) => (await browser.json("/auth/passkey/verify", sent)).status;
    const browser = client();
    const sent = await answerFor(browser, "sign_in", passkey);
    const { options } = (await browser.json("/auth/passkey/options", { purpose: "sign_in" })).body;
    const postponed = Buffer.from(options.challenge, "base64url").toString().replace(/^1/, "2");
    expect([
      await verify(browser, await answerFor(browser, "sign_in", passkey, { crossOrigin: true })),
      await verify(
        browser,
        await answerFor(browser, "sign_in", passkey, { challenge: Buffer.from(postponed).toString("base64url") }),
      ),
      await verify(own, { ...(await answerFor(own, "sign_in", passkey)), purpose: "confirm" }),
      await verify(own, sent),
      await verify(browser, sent),
      await verify(browser, sent),
    ]).toEqual([400, 400, 400, 400, 200, 400]);
  });
});

test("a new passkey cannot take over another's id, or make the server fetch what its certificate names", async () => {
  const [{ passkey }, thief, receiver] = [await holder(), await signInByMail(newAddress()), await startReceiver()];
  const { handle } = passkey;
  expect((await runCeremony(thief, "add", passkey)).message).toContain("already has a passkey");
  expect(await (await signedInBy(passkey, { userHandle: handle })).whoAmI()).not.toBe(thief.email);
  const attStmt = new Map([["x5c", [Buffer.from(receiver.url)]]]);
  for (const fmt of ["none", "android-key"])
    expect((await runCeremony(thief, "add", newPasskey(), { fmt, attStmt })).message).toContain("couldn’t accept");
});

test("a passkey sign-in passes the one admission rule, and tokens say how the person came", async () => {
  const { email, id, passkey } = await holder();
  const [browser, app] = [await signedInBy(passkey), await addApp("confidential")];
  const amrOf = async (who) => decodeJwt((await enter(who, app)).id_token).amr;
  expect([await amrOf(browser), await amrOf(await signInByMail(email))]).toEqual([["passkey", "pop", "mfa"], ["otp"]]);
  await act(admin, "blockUser", { id });
  expect((await signedInBy(passkey)).ended.message).toContain("has no access");
});

test.each([7, 12])("the WorkOS SDK %i gets a passkey sign-in from the hosted page", async (version) => {
  const [{ email, passkey }, { userManagement: users, events }] = [await holder(), sdk(version, server.port)];
  const browser = client();
  const { pathname, search } = new URL(
    users.getAuthorizationUrl({ clientId: CLIENT_ID, redirectUri: APP_CALLBACK, provider: "authkit" }),
  );
  const carried = parametersOf(await browser.request(pathname + search));
  const { code } = parametersOf(await runCeremony(browser, "sign_in", passkey, { carried }));
  expect(await users.authenticateWithCode({ clientId: CLIENT_ID, code })).toMatchObject({
    user: { email },
    authenticationMethod: "Passkey",
  });
  const { data } = await events.listEvents({ events: ["authentication.passkey_succeeded"], limit: 100 });
  expect(data.at(-1).data).toMatchObject({ email, type: "passkey" });
});

test("after 90 days without a mail, a passkey leads to one, and is then enough again", async () => {
  const { email, passkey } = await holder();
  const provedDaysAgo = (days) =>
    sql("update users set mailbox_proved_at = now() - make_interval(days => $2) where email = $1", email, days);
  await provedDaysAgo(89);
  const stayer = await signedInBy(passkey);
  await provedDaysAgo(91);
  const asked = await signedInBy(passkey);
  expect([await stayer.whoAmI(), await asked.whoAmI()]).toEqual([email, null]);
  expect(wordsOf(asked.ended)).toContain("check that this address is still yours");
  expect((await runCeremony(stayer, "confirm", passkey)).url, "a step-up is no way round").toContain("/login/sent/");
  await signInByMail(email);
  expect(await (await signedInBy(passkey)).whoAmI()).toBe(email);
});

test("a step-up renews the session, and gives nothing to the cookie and the tokens from before it", async () => {
  const [{ email, passkey }, app] = [await holder(), await addApp("confidential")];
  const browser = await signInByMail(email);
  const [copy, before] = [browser.copy(), await enter(browser, app)];
  await act(admin, "requireAppPasskey", { id: app.id, to: "on" });
  const page = await browser.follow(authorizePath(app));
  expect(page.url).toContain("/login/passkey?app=");
  expect(
    parametersOf(await runCeremony(browser, "confirm", passkey, { carried: parametersOf({ location: page.url }) }))
      .code,
  ).toBeDefined();
  const after = await enter(browser, app);
  const statuses = await Promise.all(
    [before, after].map(async ({ refresh_token }) => (await refreshAs(app, refresh_token)).status),
  );
  expect([statuses, await copy.whoAmI()]).toEqual([[400, 200], null]);
});

test("max_age counts from the passkey where one is required, however new the last mail is", async () => {
  const { email, browser } = await holder();
  await age(email, 60);
  await signInByMail(email, browser);
  expect((await browser.follow(authorizePath(strict, { max_age: "600" }))).url).toContain("/login/passkey");
  expect(Date.now() / 1000 - decodeJwt((await enter(browser, strict)).id_token).auth_time).toBeGreaterThan(3500);
});

test("a sibling's passkey confirms a plus-tagged address, and switches no account", async () => {
  const { passkey } = await holder("sam@example.com");
  const tagged = await signInByMail("sam+work@example.com");
  await runCeremony(tagged, "confirm", passkey);
  expect(decodeJwt((await enter(tagged, strict)).id_token).email).toBe("sam+work@example.com");
  expect(await enrol(tagged)).not.toBeNull();
});

test("a change needs a sign-in from the last ten minutes, and is mailed in the person's language and audited", async () => {
  const email = newAddress();
  const browser = await signInByMail(email, client({ headers: { "accept-language": "de" } }));
  await age(email, 11);
  expect(await enrol(browser)).toBeNull();
  await signInByMail(email, browser);
  const passkey = await enrol(browser);
  const [{ id, user_id }] = await sql("select * from passkeys where credential_id = $1", passkey.id);
  await act(await signInByMail(newAddress()), "removeOwnPasskey", { id });
  await age(email, 11);
  expect((await act(browser, "removeOwnPasskey", { id })).location).toContain("/login/passkey?for=change");
  await runCeremony(browser, "confirm", passkey);
  await act(browser, "renameOwnPasskey", { id, name: "<b>Key</b>" });
  await act(browser, "removeOwnPasskey", { id });
  const subjects = () => smtp.to(email).map(({ subject }) => /hinzugefügt|umbenannt|entfernt/.exec(subject)?.[0]);
  await expect.poll(() => subjects().filter(Boolean).sort()).toEqual(["entfernt", "hinzugefügt", "umbenannt"]);
  expect(
    (await sql("select action from audit_entries where actor = $1 order by id", user_id)).map(({ action }) => action),
  ).toEqual(["passkey.added", "passkey.renamed", "passkey.removed"]);
});

describe("with a company's provider", () => {
  test("that is required, a passkey begins no session, and steps up one that the provider began", async () => {
    const own = await company();
    const { passkey, browser: before } = await holder(own.email);
    await own.require();
    expect([await before.whoAmI(), (await signedInBy(passkey)).ended.location]).toEqual([
      null,
      expect.stringContaining(own.idp.url),
    ]);
    const browser = await own.signIn();
    expect(await enter(browser, strict)).toBeNull();
    await runCeremony(browser, "confirm", passkey);
    expect(decodeJwt((await enter(browser, strict)).id_token).amr).toEqual(["fed", "passkey", "pop", "mfa"]);
    await sql(
      "update user_sessions set proof_times = proof_times || '{\"provider\": 1}' where provider_id = $1",
      own.id,
    );
    await runCeremony(browser, "confirm", passkey);
    expect(await browser.whoAmI(), "not for ever").toBeNull();
    expect(await (await signInByOperator(own.email)).whoAmI()).toBe(own.email);
  });

  test("that does not open the console, its sign-in adds no passkey to an admin's mailbox", async () => {
    const own = await company();
    await act(admin, "grantAdmin", { email: own.email });
    for (const email of [own.email, own.email.replace("@", "+x@")])
      expect(await enrol(await own.signIn({ email }))).toBeNull();
    expect(await enrol(await own.signIn({ email: `bob@${own.domain}` }))).not.toBeNull();
  });
});

test("the offer comes once after a mail, and leads on to where the person was going", async () => {
  expect((await signInByMail(newAddress())).ended.url).toMatch(/\/dashboard$/);
  await actOrFail(stack, admin, "switchPasskeyOffer", { to: "on" });
  const [email, browser, app] = [newAddress(), client(), await addApp("confidential")];
  const offer = await appsOf(stack, admin).signInAt(browser, authorizePath(app), email);
  const onward = /href="([^"]+)"[^>]*>Not now/.exec(offer.text)[1];
  expect(parametersOf(await browser.request(onward)).code).toBeDefined();
  expect((await signInByMail(email)).ended.url).toMatch(/\/dashboard$/);
  await actOrFail(stack, admin, "switchPasskeyOffer", { to: "off" });
});

test("requiring a passkey says who has none, and closing enrolment needs the owner's own", async () => {
  const organization_id = (await api("POST", "/organizations", { name: "Team", domains: ["team.example"] })).body.id;
  await holder("has@team.example");
  const [without, app] = [
    await signInByMail("none@team.example"),
    await addApp("confidential", { organizations: organization_id }),
  ];
  const said = "1 user in its audience has no passkey: none@team.example.";
  expect(wordsOf(await admin.request(`/admin/apps/${app.id}`))).toContain(said);
  expect((await postern(["apps", "edit", app.id, "--passkey", "required"], server.settings)).output).toContain(said);
  expect(wordsOf(await admin.request("/admin/users?passkey=none&q=team.example"))).not.toContain("has@");

  expect(wordsOf(await submitForm(admin, "/admin/passkeys", "Close enrolment"))).toContain("of your own first");
  await enrol(await signInByMail(ADMIN, admin));
  await actOrFail(stack, admin, "switchEnrolment", { to: "off" });
  expect(await enrol(without)).toBeNull();
  expect(await enrol(await signInByOperator(without.email))).not.toBeNull();
  await actOrFail(stack, admin, "switchEnrolment", { to: "on" });
});

test("after a move to another host name, the pages say so and mail still works", async () => {
  const { email } = await holder();
  const PORT = await freePort();
  const moved = drive(
    await startPostern({ ...server.settings, PORT, POSTERN_URL: `http://new.localhost:${PORT}` }),
    smtp,
  );
  const { words } = (await moved.client().json("/auth/passkey/options", { purpose: "sign_in" })).body;
  expect(words.cancelled).toMatch(/made at localhost don’t work here.*enter your address/);
  const browser = await passkeysOf({ ...stack, ...moved }).signInByMail(email);
  expect(wordsOf(await browser.follow(authorizePath(strict)))).toMatch(/This site has moved.*Ask your administrator/);
  expect(await enrol(browser), "a move opens no enrolment to mail alone").toBeNull();
});

test("at an IP address, passkeys are not offered and cannot be required, and doctor says why", async () => {
  const PORT = await freePort();
  const settings = { ...server.settings, PORT, POSTERN_URL: `http://127.0.0.1:${PORT}` };
  const { text } = await drive(await startPostern(settings), smtp)
    .client()
    .request("/login");
  expect([/passkey|webauthn/i.test(text), /webauthn/.test((await client().request("/login")).text)]).toEqual([
    false,
    true,
  ]);
  for (const [words, more] of [
    [["doctor"]],
    [["apps", "edit", strict.id, "--passkey", "required"]],
    [["migrate"], { POSTERN_ADMIN_PASSKEY: "required" }],
  ])
    expect((await postern(words, { ...settings, ...more })).output).toContain("passkeys need a host name");
});

describe("the operator's link", () => {
  const link = (email) => postern(["users", "link", email, "--json"], server.settings);

  test("asks even a known browser for the address, works once, and is never mailed", async () => {
    const browser = await signInByMail(newAddress());
    const { email } = browser;
    const { url, expires_at } = JSON.parse((await link(email)).output);
    expect(Math.round((Date.parse(expires_at) - Date.now()) / 60_000)).toBe(15);
    const { id } = await stack.sessionOf(email);
    await act(admin, "sendAgain", { id });
    await api("POST", `/passwordless/sessions/${id}/send`);
    expect(wordsOf(await browser.request(url))).toContain("Enter the email address of your account");
    expect((await browser.form(url, {})).location).toContain("wrong_address");
    await browser.follow(await browser.form(url, { email }));
    expect(await enter(browser, strict)).not.toBeNull();
    expect((await client().follow(await client().form(url, { email }))).status).toBe(410);
    const notice = await smtp.next(email);
    expect([notice.subject, notice.text.includes("/passwordless/"), smtp.to(email).length]).toEqual([
      "An administrator made a sign-in link for your Postern account",
      false,
      2,
    ]);
  });

  test("is refused for a typo and for someone who is blocked", async () => {
    const { email, id } = await holder();
    await act(admin, "blockUser", { id });
    expect([await link("nobody@example.com"), await link(email)]).toEqual([
      { status: 1, output: expect.stringContaining("User not found") },
      { status: 1, output: expect.stringContaining("is blocked") },
    ]);
  });

  test("opens the console of a running embedded server whose mail route is dead", async () => {
    const settings = {
      ...baseSettings({ url: `smtp://127.0.0.1:${await freePort()}` }),
      POSTERN_ADMIN_PASSKEY: "required",
    };
    const embedded = await startPostern(settings);
    const { output } = await postern(["users", "link", ADMIN], embedded.settings, embedded.cwd);
    const browser = drive(embedded, smtp).client();
    await browser.follow(await browser.form(/http\S+/.exec(output)[0], { email: ADMIN }));
    expect(wordsOf(await browser.request("/admin/audit"))).toContain("Made an operator");
  });
});
