// What Postern makes of a provider's answers, the hostile and the broken ones too.

import { decodeJwt } from "jose";
import { describe, expect, test } from "vitest";
import { act, submitForm } from "../support/actions";
import { appsOf, parametersOf } from "../support/apps";
import { companiesOf } from "../support/company";
import { wordsOf } from "../support/feedback";
import { addProvider, startIdentityProvider } from "../support/identity-provider";
import { ADMIN } from "../support/postern";
import { startStack } from "../support/stack";

const stack = await startStack();
const { client, sql, smtp, api, server } = stack;
const admin = await stack.signIn(ADMIN);
const { company, verdictAt } = companiesOf(stack, admin);
const acme = await company();
const now = () => Math.floor(Date.now() / 1000);
const userOf = async (email) => (await api("GET", `/user_management/users?email=${email}`)).body.data[0];

describe("an answer that signs nobody in", () => {
  const stranger = { sub: "a stranger" };
  test.each([
    [
      "another domain's address",
      { email: "ann@elsewhere.example" },
      "not one of this company’s",
      "The address is at elsewhere.example",
    ],
    ["an admin's address", { email: ADMIN }, "not one of this company’s", "not at its domains"],
    ["a subdomain's address", { email: `ann@sub.${acme.domain}` }, "not one of this company’s", "not at its domains"],
    [
      "an unverified address",
      { email_verified: false },
      "verified email address",
      "says that the address is not verified",
    ],
    ["an unverified address, as text", { email_verified: "false" }, "verified email address", "not verified"],
    [
      "no address",
      { ...stranger, email: undefined },
      "verified email address",
      "no email claim. The claims were aud, exp",
    ],
    ["a wrong iss", { iss: "https://elsewhere.example" }, "not yours", '"iss"'],
    ["a wrong aud", { aud: "another client" }, "not yours", '"aud"'],
    ["a wrong nonce", { nonce: "another" }, "not yours", '"nonce"'],
    ["alg none", { signWith: "nothing" }, "not yours", "did not pass its checks"],
    ["another key's signature", { signWith: "another key" }, "not yours", "signature verification failed"],
    ["a clock that is behind", { iat: now() - 3600, exp: now() - 3300 }, "not yours", "a clock is off"],
    ["a clock that is ahead", { iat: now() + 3600, exp: now() + 3900 }, "not yours", "a clock is off"],
    ["a person who cancels", { error: "access_denied" }, "It was cancelled", "cancelled at the provider"],
    ["an error", { error: "invalid_scope" }, "not yours", "answered with an error. invalid_scope"],
  ])("%s", async (_, claims, toPerson, toAdmin) => {
    const browser = await acme.signIn(claims);
    expect(await browser.whoAmI()).toBeNull();
    expect(wordsOf(browser.ended)).toContain(toPerson);
    expect(browser.ended.text).toMatch(/\/start\?.*Email me a sign-in link|Email me a sign-in link.*\/start\?/s);
    expect((await verdictAt(acme)).replaceAll("&quot;", '"')).toContain(toAdmin);
    expect(await sql("select from provider_identities")).toEqual([]);
  });

  test("a wrong secret and an expired one each have their own fix, and the secret is shown nowhere", async () => {
    const own = await company({ clientSecret: "the-wrong-secret" });
    await own.signIn();
    expect(await verdictAt(own)).toContain("refused the client id or its secret");
    const expired = { error: "invalid_client", error_description: "AADSTS7000222: the-wrong-secret is expired." };
    own.idp.trouble = (name) => (name === "token" ? [401, expired] : null);
    await own.signIn();
    expect(await verdictAt(own)).toContain("The client secret has expired");
    const stored = JSON.stringify([await sql("select * from providers"), await sql("select * from timeline_entries")]);
    const refusedForm = await own.save({ clientSecret: "the-wrong-secret", domains: "no domain!" });
    expect(stored + server.output + refusedForm.text).not.toContain("the-wrong-secret");
  });

  test.each([
    ["google_workspace", "", (domain) => ({ hd: domain }), [{}, { hd: "elsewhere.example" }]],
    ["entra", "/our-tenant/v2.0", () => ({ tid: "our-tenant" }), [{}, { tid: "another-tenant" }]],
  ])("%s must name the organization's own tenant", async (kind, path, own, others) => {
    const theirs = await company({ kind, path });
    for (const claims of others) expect(await (await theirs.signIn(claims)).whoAmI()).toBeNull();
    expect(await (await theirs.signIn(own(theirs.domain))).whoAmI()).toBe(theirs.email);
  });

  test("an issuer that stands for every tenant is no organization's", async () => {
    const [{ organizationId, domain }, { fields }] = [await company(), await startIdentityProvider("/{tenantid}/v2.0")];
    await act(admin, "saveConnection", {
      organizationId,
      name: "Second",
      lifetimeSeconds: "600",
      audience: "members",
      confirmation: "email",
    });
    const form = { name: "any-tenant", organization: organizationId, domains: `eu.${domain}`, ...fields };
    const page = await submitForm(admin, "/admin/providers/new?kind=entra", "Add provider", form);
    expect(wordsOf(page)).toContain("every Microsoft tenant");
  });
});

describe("the callback", () => {
  async function callbackFor(browser, { idp, start, email } = acme) {
    return idp.answer((await browser.request(start)).location, { email });
  }

  test("spends nothing in another browser, or for a prefetch", async () => {
    const [browser, other] = [client(), client()];
    const callback = await callbackFor(browser);
    await other.request(acme.start);
    expect(wordsOf(await other.follow(callback))).toContain("began elsewhere");
    expect((await browser.request(callback, { headers: { "sec-purpose": "prefetch" } })).status).toBe(400);
    await browser.follow(callback);
    expect([await other.whoAmI(), await browser.whoAmI()]).toEqual([null, acme.email]);
  });

  test("signs in once: a double click and a reload go on, and after signing out it is over", async () => {
    const browser = client();
    const callback = await callbackFor(browser);
    const ends = [
      ...(await Promise.all([browser.follow(callback), browser.follow(callback)])),
      await browser.follow(callback),
    ];
    expect(ends.map(({ url }) => url)).toEqual(Array(3).fill(`${stack.url}/dashboard`));
    await browser.form("/auth/logout", {});
    expect(wordsOf(await browser.follow(callback))).toContain("This sign-in is over");
    expect(await browser.whoAmI()).toBeNull();
  });

  test("of another provider takes no answer, and passes no code on", async () => {
    const [browser, other] = [client(), await company()];
    const misplaced = (await callbackFor(browser)).replace(acme.name, other.name);
    expect((await browser.request(misplaced)).status).toBe(400);
    expect(other.idp.requests.filter(({ url }) => url === "/token")).toEqual([]);
  });

  test("gives a waiting attempt no mail and no code to guess", async () => {
    const browser = client();
    await browser.action("/login", { email: acme.email });
    const { id } = await stack.sessionOf(acme.email);
    expect((await browser.request(`/login/sent/${id}`)).location).toMatch(/\/login$/);
    await browser.form(`/auth/resend/${id}`, {});
    await act(admin, "sendAgain", { id });
    expect(
      await sql(
        "select from outbox where session_id = $1 union all select from timeline_entries where session_id = $1 and kind ~ 'mail'",
        id,
      ),
    ).toEqual([]);
  });
});

describe("an identity", () => {
  test("is the issuer and sub: a second sub is refused until an owner unties the first", async () => {
    const own = await company();
    await own.signIn({ sub: "first" });
    const second = await own.signIn({ sub: "second" });
    expect([await second.whoAmI(), wordsOf(second.ended)]).toEqual([null, expect.stringContaining("already tied")]);
    const { id: userId } = await userOf(own.email);
    expect(wordsOf(await admin.request(`/admin/users/${userId}`))).toContain("untie the old one");
    await act(admin, "untieAccount", { id: own.id, userId });
    expect(await (await own.signIn({ sub: "second" })).whoAmI()).toBe(own.email);
    expect(await (await own.signIn({ sub: "first" })).whoAmI()).toBeNull();
  });

  test("keeps its address, and goes when an API key changes that", async () => {
    const own = await company();
    await own.signIn({ sub: "ann" });
    expect(await (await own.signIn({ sub: "ann", email: `boss@${own.domain}` })).whoAmI()).toBe(own.email);
    await api("PUT", `/user_management/users/${(await userOf(own.email)).id}`, { email: `boss@${own.domain}` });
    expect(await (await own.signIn({ sub: "ann" })).whoAmI()).toBe(own.email);
  });

  test("brings its names and roles along at each sign-in", async () => {
    const own = await company();
    await act(admin, "defineRole", { slug: "admin", name: "Admin" });
    await own.save({ roleClaim: "realm.roles", roleMap: "cn=IT,dc=acme=admin" });
    async function storedAfter(claims) {
      await own.signIn(claims);
      const [{ user, roles }] = (
        await api("GET", `/user_management/organization_memberships?organization_id=${own.organizationId}`)
      ).body.data;
      return [user.name, ...roles.map(({ slug }) => slug)];
    }
    expect(
      await storedAfter({ given_name: "Ann", family_name: "Lee", realm: { roles: ["x", "cn=IT,dc=acme"] } }),
    ).toEqual(["Ann Lee", "admin"]);
    expect(await storedAfter({ name: "Ann Kim" })).toEqual(["Ann Kim", "member"]);
    expect(await storedAfter({ realm: { roles: "cn=IT,dc=acme" } })).toEqual(["Ann Kim", "admin"]);
  });
});

describe("a provider in trouble", () => {
  test("is believed again at once after it rotates its key, and its keys are fetched only then", async () => {
    const own = await company();
    for (const rotation of [null, null, { keepId: false }, { keepId: true }, null]) {
      if (rotation) await own.idp.rotateKey(rotation);
      expect(await (await own.signIn()).whoAmI()).toBe(own.email);
    }
    expect(own.idp.requests.filter(({ url }) => url === "/keys")).toHaveLength(3);
  });

  test.each([
    ["drops the connection", () => "drop"],
    ["never answers", () => new Promise(() => {})],
    ["answers with megabytes", () => [200, { filler: "x".repeat(2_000_000) }]],
  ])("that %s costs its people a mail, and others nothing", async (_, trouble) => {
    const [own, browser] = [await company(), client()];
    own.idp.trouble = trouble;
    const asking = browser.action("/login", { email: own.email });
    expect(await (await acme.signIn()).whoAmI()).toBe(acme.email);
    expect(wordsOf(await browser.follow(await asking))).toContain("can’t be reached right now, so we are using email");
    expect(await verdictAt(own)).toContain("could not reach the provider");
    await browser.follow((await smtp.next(own.email)).link);
    expect(await browser.whoAmI()).toBe(own.email);
  });

  test("that is required has no mail in its place", async () => {
    const [own, browser] = [await company(), client()];
    await own.require();
    own.idp.trouble = () => [503, {}];
    const words = wordsOf(await browser.follow(await browser.action("/login", { email: own.email, by: "mail" })));
    expect([words.includes("can’t reach it right now"), words.includes("Email me")]).toEqual([true, false]);
    expect(await sql("select from passwordless_sessions where email = $1 and way is null", own.email)).toEqual([]);
  });
});

test("an app's prompt=login and max_age are passed on, and the provider's auth_time is checked", async () => {
  const { addApp, authorizePath, exchangeAs } = appsOf(stack, admin);
  const [app, browser] = [await addApp("confidential"), await acme.signIn({ auth_time: now() - 3600 })];
  async function enter(query, claims) {
    const { url } = await browser.follow(authorizePath(app, query));
    const { location } = await browser.action(url, { email: acme.email });
    const { code } = parametersOf(await browser.follow(acme.idp.answer(location, { email: acme.email, ...claims })));
    const { prompt, max_age } = parametersOf({ location });
    return { prompt, max_age, authTime: code && decodeJwt((await exchangeAs(app, code)).body.id_token).auth_time };
  }
  expect(parametersOf(await browser.request(authorizePath(app, { max_age: "7200" }))).code).toBeDefined();
  expect(await enter({ max_age: "600" }, { auth_time: now() - 3600 })).toEqual({ max_age: "600" });
  expect(await enter({ prompt: "login" }, {})).toEqual({ prompt: "login", max_age: "0" });
  expect(await verdictAt(acme)).toContain("It sent no auth_time");
  const recently = now() - 300;
  expect(await enter({ max_age: "600" }, { auth_time: recently })).toEqual({ max_age: "600", authTime: recently });
  expect((await enter({ prompt: "login" }, { auth_time: now() })).authTime).toBeGreaterThan(recently);
});

describe("a preset", async () => {
  const [google, microsoft] = [await startIdentityProvider(), await startIdentityProvider("/{tenantid}/v2.0")];
  const starts = new Map([
    [google, (await addProvider(stack, admin, google, { kind: "google" })).start],
    [microsoft, (await addProvider(stack, admin, microsoft, { kind: "microsoft" })).start],
  ]);
  const PERSONAL = "9188040d-6c67-4c5b-b112-36a304b66dad";

  test.each([
    ["vouches for", "a@gmail.com", google, {}],
    ["vouches for", "b@example.com", google, { email_verified: true, hd: "example.com" }],
    ["vouches for", "c@example.com", microsoft, { tid: "a-tenant", xms_edov: true }],
    ["vouches for", "d@example.com", microsoft, { tid: PERSONAL }],
    ["leaves to a mail", "e@example.com", google, { email_verified: true }],
    ["leaves to a mail", "f@gmail.com", google, { email_verified: false }],
    ["leaves to a mail", "g@example.com", microsoft, { tid: "a-tenant" }],
    ["leaves to a mail", ADMIN, microsoft, { tid: "a-tenant", xms_edov: false }],
  ])("%s %s", async (outcome, email, idp, claims) => {
    const browser = client();
    const ended = await idp.signIn(browser, starts.get(idp), { email, ...claims });
    const tied = await sql("select from provider_identities join users u on u.id = user_id where email = $1", email);
    expect([await browser.whoAmI(), tied.length]).toEqual(outcome === "vouches for" ? [email, 1] : [null, 0]);
    if (outcome !== "vouches for")
      expect([wordsOf(ended), await smtp.next(email)]).toMatchObject([/so we check by email/, { link: /./ }]);
  });

  test("takes no token whose issuer is another tenant's", async () => {
    const [browser, claims] = [
      client(),
      { email: "h@example.com", tid: PERSONAL, iss: `${microsoft.url}/a-tenant/v2.0` },
    ];
    await microsoft.signIn(browser, starts.get(microsoft), claims);
    expect(await browser.whoAmI()).toBeNull();
  });

  test("opens no console, and hands an address at a required domain to its own provider", async () => {
    const [own, browser] = [await company(), client()];
    await google.signIn(browser, starts.get(google), { email: ADMIN, email_verified: true, hd: "example.com" });
    expect([await browser.whoAmI(), (await browser.request("/admin")).status]).toEqual([ADMIN, 403]);
    await own.require();
    const { location } = await google.signIn(browser, starts.get(google), {
      email: own.email,
      email_verified: true,
      hd: own.domain,
    });
    expect([location.startsWith(own.idp.url), await browser.whoAmI()]).toEqual([true, ADMIN]);
  });
});
