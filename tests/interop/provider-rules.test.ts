// Who is sent to a provider, what "required" closes, and what the SDKs and the command see.
import { describe, expect, test } from "vitest";
import { act, submitForm } from "../support/actions";
import { appsOf, parametersOf } from "../support/apps";
import { companiesOf } from "../support/company";
import { wordsOf } from "../support/feedback";
import { startIdentityProvider } from "../support/identity-provider";
import { ADMIN, APP_CALLBACK, CLIENT_ID, postern } from "../support/postern";
import { sdk, startStack } from "../support/stack";
import { teamsOf } from "../support/teams";

const stack = await startStack();
const { client, sql, smtp, api, server, signIn, exchange } = stack;
const admin = await signIn(ADMIN);
const { company } = companiesOf(stack, admin);
const { addApp, authorizePath, enter, userinfo, visitSite } = appsOf(stack, admin);
const createLink = (email, more) => api("POST", "/passwordless/sessions", { type: "MagicLink", email, ...more });
const leadsTo = async (path, fields) => (await client().action(path, fields)).location;

test("without a provider, the login page offers none", async () => {
  expect(wordsOf(await client().request("/login"))).toMatch(
    /We’ll email you a sign-in link\. No password needed\. Email address Email me/,
  );
});

test("a typed address goes to its domain's provider from every login page, and others get a link", async () => {
  const [own, other] = [await company(), await company()];
  const app = await addApp("confidential", { organizations: own.organizationId });
  const { url: appPage } = await client().follow(authorizePath(app));
  for (const path of ["/login", `/org/${own.organizationId}/login`, `/org/${other.organizationId}/login`, appPage]) {
    const location = await leadsTo(path, { email: ` Ann@${own.domain}` });
    expect([location.startsWith(own.idp.url), parametersOf({ location }).login_hint]).toEqual([true, own.email]);
    expect(await leadsTo(path, { email: "contractor@example.com" })).toContain("/login/sent/");
    expect(await leadsTo(path, { email: own.email, by: "mail" })).toContain("/login/sent/");
  }
  const buttonsOn = async (path) => (await client().request(path)).text.match(/(?<=href="\/auth\/provider\/)[\w-]+/g);
  expect(await Promise.all(["/login", `/org/${own.organizationId}/login`, appPage].map(buttonsOn))).toEqual([
    null,
    [own.name],
    [own.name],
  ]);
});

test("its sign-in opens apps and the gate, accepts an invitation, and passes the one admission rule", async () => {
  const own = await company();
  const [app, site] = [
    await addApp("confidential", { organizations: own.organizationId }),
    visitSite(await addApp("gate")),
  ];
  const { invite, stateOf } = teamsOf(stack);
  const invitation = await invite(own.organizationId, { email: own.email });
  const browser = client();
  const sent = await browser.action(invitation.acceptInvitationUrl, { email: own.email });
  await exchange(parametersOf(await own.idp.signIn(browser, sent, { email: own.email })).code);
  expect(await stateOf(invitation)).toBe("accepted");

  await own.signIn({}, browser);
  await site.enter(browser);
  expect([(await userinfo((await enter(browser, app)).access_token)).body.email, (await site.check()).status]).toEqual([
    own.email,
    200,
  ]);
  await act(admin, "blockUser", { id: (await browser.request("/auth/session")).body.user.id });
  expect(wordsOf((await own.signIn()).ended)).toContain("It has no access");
});

test("it opens the console only if an owner says so, and until then the way there is a mail", async () => {
  const own = await company();
  await act(admin, "grantAdmin", { email: own.email });
  const browser = await own.signIn();
  expect((await browser.request("/admin")).status).toBe(403);
  expect(await leadsTo("/login?returnTo=/admin", { email: own.email })).toContain("/login/sent/");
  // What a replica of the last release goes by.
  expect(await sql("select proof, proved_email from user_sessions where provider_id = $1", own.id)).toEqual([
    { proof: "caller", proved_email: null },
  ]);
  const page = `/admin/providers/${own.id}`;
  expect(wordsOf(await submitForm(admin, page, "Require it"))).toContain(
    `That would shut ${own.email} out of the console`,
  );

  await own.save({ opensConsole: "on" });
  await own.require();
  expect((await browser.request("/admin")).status).toBe(200);
  const unticked = await submitForm(admin, page, "Save provider", { clientId: own.idp.fields.clientId });
  expect(wordsOf(unticked)).toContain("out of the console");
});

describe("required", () => {
  test("says who will be signed out, signs out just those, and closes every other way in", async () => {
    const own = await company();
    const [bob, cy] = [`bob@${own.domain}`, `cy@${own.domain}`];
    const [byProvider, byMail, app] = [await own.signIn(), await signIn(bob), await addApp("confidential")];
    const [inApp, { refresh_token }] = [await enter(byMail, app), (await exchange(await stack.codeFor(cy))).body];
    const [{ link }, { code }] = [
      (await createLink(bob)).body,
      (await api("POST", "/user_management/magic_auth", { email: bob })).body,
    ];
    expect(wordsOf(await admin.request(`/admin/providers/${own.id}`))).toContain(
      `signs out 2 people who came another way: ${bob} and ${cy}.`,
    );

    await own.require();
    expect((await client().form(link, { email: bob })).location).not.toContain("code=");
    const magic = { grant_type: "urn:workos:oauth:grant-type:magic-auth:code", email: bob, code };
    expect((await exchange(undefined, {}, magic)).status).toBe(400);
    const refusals = [
      createLink(bob),
      api("POST", "/user_management/magic_auth", { email: bob }),
      client().json("/auth/passwordless", { email: bob }),
    ];
    expect((await Promise.all(refusals)).map(({ body }) => body.code)).toEqual(Array(3).fill("sso_required"));
    expect(await leadsTo("/login", { email: bob, by: "mail" })).toContain(own.idp.url);
    expect(wordsOf(await submitForm(admin, "/admin/settings", "Add admin", { email: bob }))).toContain(
      "does not open the console",
    );

    // Lifting it again brings nobody back.
    await own.require("optional");
    expect([await byProvider.whoAmI(), await byMail.whoAmI(), (await userinfo(inApp.access_token)).status]).toEqual([
      own.email,
      null,
      401,
    ]);
    expect((await exchange(undefined, {}, { grant_type: "refresh_token", refresh_token })).status).toBe(400);
  });

  test.each([
    ["removing the domain", ({ organizationId }) => api("PUT", `/organizations/${organizationId}`, { domains: [] })],
    ["deleting the connection", ({ connectionId }) => api("DELETE", `/connections/${connectionId}`)],
    ["deleting the organization", ({ organizationId }) => api("DELETE", `/organizations/${organizationId}`)],
  ])("is not lifted by an API key %s, which only refuses sign-ins", async (_, change) => {
    const own = await company();
    await own.require();
    const before = await own.signIn();
    await change(own);
    await api("POST", "/organizations", { name: "Usurper", domains: [own.domain] });
    expect([await before.whoAmI(), await (await own.signIn()).whoAmI(), (await createLink(own.email)).status]).toEqual([
      null,
      null,
      422,
    ]);
    expect((await client().action("/login", { email: own.email })).text).toContain("that is not working now");
    expect(wordsOf(await admin.request(`/admin/providers/${own.id}`))).toMatch(/has been deleted|has not verified/);
    await own.require("optional");
    expect(await sql("select from providers where id = $1 and not required", own.id)).toHaveLength(1);
  });
});

test("an API key cannot widen what a provider vouches for", async () => {
  const own = await company();
  await api("PUT", `/organizations/${own.organizationId}`, { domains: [own.domain, "victim.example"] });
  expect(await (await own.signIn({ email: "boss@victim.example" })).whoAmI()).toBeNull();
});

test("deleting a provider ends the sessions that only it vouched for", async () => {
  const own = await company();
  const [only, both] = [await own.signIn(), await own.signIn({}, await signIn(own.email))];
  await act(admin, "removeProvider", { id: own.id });
  expect([await only.whoAmI(), await both.whoAmI()]).toEqual([null, own.email]);
});

test("a trial shows the claims and stores nothing, and is for admins", async () => {
  const own = await company();
  const stored = () =>
    Promise.all(
      ["users", "user_sessions", "passwordless_sessions", "provider_identities"].map((table) =>
        sql(`select count(*) from ${table}`),
      ),
    );
  const [before, trial] = [await stored(), `/auth/provider/${own.name}/trial`];
  const groups = Array.from({ length: 2000 }, (_, index) => `<b>group ${index}</b>`);
  const result = await own.idp.signIn(admin, trial, { email: own.email, groups, department: "Sales" });
  expect(wordsOf(result)).toMatch(new RegExp(`This would sign ${own.email} in\\..*department Sales`));
  expect(result.url.length).toBeLessThan(7000);
  expect(wordsOf(await own.idp.signIn(admin, trial, { email: "ann@elsewhere.example" }))).toMatch(
    /not at its domains.*Claims received/,
  );
  expect([await stored(), await admin.whoAmI()]).toEqual([before, ADMIN]);
  expect((await client().follow(trial)).url).toContain("/login");
  expect(
    (await client().request(own.idp.answer((await admin.request(trial)).location, { email: own.email }))).status,
  ).toBe(400);
});

describe.each([7, 12])("the WorkOS SDK %i", (version) => {
  const { sso, userManagement: users, passwordless } = sdk(version, server.port);
  const common = { clientId: CLIENT_ID, redirectUri: APP_CALLBACK, state: "kept" };

  async function codeFrom(idp, authorizationUrl, claims) {
    const [browser, { pathname, search }] = [client(), new URL(authorizationUrl)];
    const page = await browser.follow(pathname + search);
    const start = page.location ? page : /href="(\/auth\/provider[^"]+)/.exec(page.text)[1].replaceAll("&amp;", "&");
    const { code, state } = parametersOf(await idp.signIn(browser, start, claims));
    expect(state).toBe("kept");
    return code;
  }

  test("signs in with an organization and with a connection", async () => {
    const { idp, email, organizationId, connectionId } = await company();
    const claims = { email, sub: "00u1", given_name: "Ann" };
    for (const selector of [{ organizationId }, { connectionId }, { organizationId, loginHint: email }]) {
      const code = await codeFrom(idp, users.getAuthorizationUrl({ ...common, ...selector }), claims);
      const signedIn = await users.authenticateWithCode({ clientId: CLIENT_ID, code });
      expect(signedIn).toMatchObject({
        user: { email, firstName: "Ann" },
        organizationId,
        authenticationMethod: "SSO",
      });
      expect((await users.listSessions(signedIn.user.id)).data[0].authMethod).toBe("sso");
    }
    for (const selector of [{ organization: organizationId }, { connection: connectionId }]) {
      const code = await codeFrom(idp, sso.getAuthorizationUrl({ ...common, ...selector }), claims);
      const { profile } = await sso.getProfileAndToken({ clientId: CLIENT_ID, code });
      expect(profile).toMatchObject({
        email,
        idpId: "00u1",
        connectionType: "GenericOIDC",
        connectionId,
        organizationId,
      });
    }
  });

  test("still mails a link through the organization's connection", async () => {
    const { email, organizationId } = await company();
    const [connection] = (await sso.listConnections({ organizationId, connectionType: "GenericOIDC" })).data;
    const session = await passwordless.createSession({ type: "MagicLink", email, connection: connection.id });
    await passwordless.sendSession(session.id);
    const { code } = parametersOf(await client().form((await smtp.next(email)).link, { email }));
    expect((await sso.getProfileAndToken({ clientId: CLIENT_ID, code })).profile).toMatchObject({
      email,
      organizationId,
    });
  });

  test("signs in with a provider that the command has set up", async () => {
    const [idp, email] = [await startIdentityProvider(), `sdk${version}@gmail.com`];
    const url = users.getAuthorizationUrl({ ...common, provider: "GoogleOAuth" });
    expect(parametersOf(await client().request(url)).error).toBe("invalid_connection_selector");
    await postern(["providers", "add", "google", "--preset", "google", ...idp.flags], server.settings);
    const { user, authenticationMethod } = await users.authenticateWithCode({
      clientId: CLIENT_ID,
      code: await codeFrom(idp, url, { email, sub: "108" }),
    });
    expect([authenticationMethod, await users.getUserIdentities(user.id)]).toEqual([
      "GoogleOAuth",
      [{ idpId: "108", type: "OAuth", provider: "GoogleOAuth" }],
    ]);
    expect(await postern(["providers", "delete", "google"], server.settings)).toMatchObject({ status: 0 });
  });
});

test("the command adds, lists and edits a provider, and names what is wrong with one", async () => {
  const [idp, providers] = [
    await startIdentityProvider(),
    (...words) => postern(["providers", ...words], server.settings),
  ];
  await api("POST", "/organizations", { name: "Globex", domains: ["globex.example"] });
  const add = (...more) =>
    providers("add", "globex", "--organization", "globex", "--domain", "Globex.example", ...idp.flags, ...more);
  for (const [flags, message] of [
    [["--issuer", `${idp.url}/wrong`], `calls its issuer ${idp.url}, and not`],
    [["--issuer", "http://id.example"], "must be https"],
    [["--domain", "unverified.example", "--required"], "Verify unverified.example"],
    [["--role", "IT=nobody", "--role-claim", "groups"], "There is no role “nobody”"],
  ])
    expect(await add(...flags)).toEqual({ status: 1, output: expect.stringContaining(message) });

  const person = await signIn("hank@globex.example");
  expect((await add()).output).toContain(`${stack.url}/auth/provider/globex/callback`);
  expect((await providers("edit", "globex", "--required")).output).toContain(
    "signs out 1 person who came another way: hank@",
  );
  expect(await person.whoAmI()).toBeNull();
  const listed = JSON.parse((await providers("list", "--json")).output).find(({ name }) => name === "globex");
  expect(listed).toMatchObject({ domains: ["globex.example"], required: true, console: false });
  expect(JSON.stringify(listed)).not.toContain("secret");
});
