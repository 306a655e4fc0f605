import { decodeJwt } from "jose";
import { describe, expect, test } from "vitest";
import { appsOf, newPkce, parametersOf } from "../support/apps";
import { directoryOf } from "../support/directory";
import { sharedStack } from "../support/stack";

const stack = await sharedStack();
const { client, signIn, sql, server, workos } = stack;
const { admin, inConsole, userId } = await directoryOf(stack);
const { addApp, authorizePath, callAs, exchangeAs, refreshAs, userinfo, enter, visitSite } = appsOf(stack, admin);

const [app, spa, person] = [await addApp("confidential"), await addApp("public"), await signIn()];
const ask = async (to, query = {}) => parametersOf(await person.request(authorizePath(to, query)));
const outcome = ({ status, body }) => body.error ?? status;
const held = async (to, { access_token, refresh_token }) => [
  outcome(await userinfo(access_token)),
  outcome(await refreshAs(to, refresh_token)),
];
const [GOOD, DEAD] = [
  [200, 200],
  ["invalid_token", "invalid_grant"],
];

describe("PKCE", () => {
  const { verifier, ...challenge } = newPkce();

  test.each([
    ["a public app without a challenge", spa, {}],
    ["the method plain", app, { ...challenge, code_challenge_method: "plain" }],
    ["a challenge without a method, which means plain", app, { ...challenge, code_challenge_method: "" }],
    ["a method without a challenge", app, { code_challenge_method: "S256" }],
    ["a challenge that is no hash", spa, { ...challenge, code_challenge: "short" }],
  ])("%s gets no code", async (_, to, query) => {
    const { error, code } = await ask(to, query);
    expect([error, code]).toEqual(["invalid_request", undefined]);
  });

  test.each([
    ["a confidential", app],
    ["a public", spa],
  ])("%s app's code needs its verifier, and outlives wrong ones", async (_, to) => {
    const { code } = await ask(to, challenge);
    for (const code_verifier of ["", newPkce().verifier, challenge.code_challenge])
      expect(outcome(await exchangeAs(to, code, { code_verifier }))).toBe("invalid_grant");
    expect(outcome(await exchangeAs(to, code, { code_verifier: verifier }))).toBe(200);
  });

  test("a verifier is refused for a code without a challenge, and is no secret", async () => {
    expect(outcome(await exchangeAs(app, (await ask(app)).code, { code_verifier: verifier }))).toBe("invalid_grant");
    const { code } = await ask(app, challenge);
    expect(outcome(await exchangeAs({ ...app, secret: undefined }, code, { code_verifier: verifier }))).toBe(
      "invalid_client",
    );
  });

  test("whoever only saw a public app's code can neither block nor undo its exchange", async () => {
    const { code } = await ask(spa, { ...challenge, scope: "openid offline_access" });
    const guess = async () => outcome(await exchangeAs(spa, code, { code_verifier: "guess" }));
    expect(await Promise.all(Array.from({ length: 12 }, guess))).toContain("temporarily_unavailable");
    const { body } = await exchangeAs(spa, code, { code_verifier: verifier });
    await sql("delete from limit_counters");
    expect(await guess()).toBe("invalid_grant");
    expect(await held(spa, body)).toEqual(GOOD);
  });
});

describe("a code", () => {
  test("needs the redirect URI that it was issued for, and lasts five minutes", async () => {
    const [{ code }, late] = [await ask(app), await ask(app)];
    for (const redirect_uri of ["", `${app.redirectUri}/`])
      expect(outcome(await exchangeAs(app, code, { redirect_uri }))).toBe("invalid_grant");
    await sql("update app_grants set created_at = now() - interval '4 minutes'");
    expect(outcome(await exchangeAs(app, code))).toBe(200);
    await sql("update app_grants set created_at = now() - interval '5 minutes'");
    expect(outcome(await exchangeAs(app, late.code))).toBe("invalid_grant");
  });

  test("is exchanged once in a race, and its replay revokes only what it gave", async () => {
    const [earlier, { code }] = [await enter(person, app), await ask(app, { scope: "openid offline_access" })];
    const answers = await Promise.all(Array.from({ length: 5 }, () => exchangeAs(app, code)));
    const won = answers.filter(({ status }) => status === 200);
    expect(won).toHaveLength(1);
    expect(await held(app, won[0].body)).toEqual(DEAD);
    expect(await held(app, earlier)).toEqual(GOOD);
  });

  test("gives an ID token, a refresh token and groups only for their scopes", async () => {
    const bare = await enter(person, app, { scope: "email" });
    expect(Object.keys(bare).sort()).toEqual(["access_token", "expires_in", "scope", "token_type"]);
    expect((await userinfo(bare.access_token)).body).not.toHaveProperty("groups");
  });
});

describe.each([
  ["a confidential", app],
  ["a public", spa],
])("%s app's refresh token", (_, to) => {
  test("has one successor, however many ask at once, and a late reuse ends the family", async () => {
    const [first, unrelated] = [await enter(person, to), await enter(person, to)];
    const answers = await Promise.all([1, 2, 3].map(() => refreshAs(to, first.refresh_token)));
    expect(answers.map(outcome)).toEqual([200, 200, 200]);
    const successors = new Set(answers.map(({ body }) => body.refresh_token));
    expect([successors.size, successors.has(first.refresh_token)]).toEqual([1, false]);
    const third = (await refreshAs(to, [...successors][0])).body;

    await sql("update app_tokens set used_at = used_at - interval '31 seconds'");
    expect(outcome(await userinfo(third.access_token))).toBe(200);
    expect(outcome(await refreshAs(to, first.refresh_token))).toBe("invalid_grant");
    expect(await held(to, third)).toEqual(DEAD);
    expect(await held(to, unrelated)).toEqual(GOOD);
  });

  test("takes its family along when revoked, where an access token goes alone", async () => {
    const [one, other] = [await enter(person, to), await enter(person, to)];
    expect(outcome(await callAs(to, "/oauth/revoke", { token: one.access_token }))).toBe(200);
    expect(await held(to, one)).toEqual(["invalid_token", 200]);
    for (const _ of ["once", "again"]) {
      const fields = { token: other.refresh_token, token_type_hint: "access_token" };
      expect(outcome(await callAs(to, "/oauth/revoke", fields))).toBe(200);
    }
    expect(await held(to, other)).toEqual(DEAD);
    expect(await person.whoAmI()).toBe(person.email);
  });
});

test("a refresh cannot widen the scope, and brings today's claims", async () => {
  const { refresh_token } = await enter(person, app, { scope: "openid offline_access" });
  await workos.userManagement.updateUser({ userId: await userId(person.email), firstName: "Grace" });
  const fields = { grant_type: "refresh_token", refresh_token, scope: "openid groups" };
  const { body } = await callAs(app, "/oauth/token", fields);
  expect(body.scope).toBe("openid offline_access");
  expect(decodeJwt(body.id_token).name).toBe("Grace");
  expect(decodeJwt(body.id_token)).not.toHaveProperty("groups");
});

test.each([
  ["has been idle for a week", "last_seen_at = now() - interval '7 days'"],
  ["has reached its end", "expires_at = now()"],
])("tokens die with a session that %s", async (_, change) => {
  const tokens = await enter(person, app);
  await sql(`update user_sessions set ${change} where id = $1`, decodeJwt(tokens.id_token).sid);
  expect(await held(app, tokens)).toEqual(DEAD);
});

test("an access token runs out before its refresh token", async () => {
  const tokens = await enter(person, app);
  await sql("update app_tokens set expires_at = expires_at - interval '5 minutes'");
  expect((await userinfo(tokens.access_token)).headers.get("www-authenticate")).toContain('error="invalid_token"');
  expect(await held(app, tokens)).toEqual(["invalid_token", 200]);
});

test("a changed address ends the tokens, so that no app is told of an address that nobody proved", async () => {
  const browser = await signIn();
  const tokens = await enter(browser, app);
  await workos.userManagement.updateUser({ userId: await userId(browser.email), email: "unproved@example.com" });
  expect(await held(app, tokens)).toEqual(DEAD);
  expect(await enter(browser, app)).toBeNull();
});

test("the previous secret works for its overlap alone", async () => {
  const rotated = await addApp("confidential");
  await inConsole("rotateAppSecret", { id: rotated.id, overlapHours: "1" });
  const call = async () => outcome(await callAs(rotated, "/oauth/revoke", { token: "none" }));
  expect(await call()).toBe(200);
  await sql("update apps set previous_secret_until = previous_secret_until - interval '1 hour'");
  expect(await call()).toBe("invalid_client");
});

test("neither the log nor the database holds a secret, code, token or cookie", async () => {
  const [browser, site, { verifier, ...challenge }] = [await signIn(), visitSite(await addApp("gate")), newPkce()];
  const query = { ...challenge, scope: "openid offline_access" };
  const { code } = parametersOf(await browser.request(authorizePath(app, query)));
  const first = (await exchangeAs(app, code, { code_verifier: verifier })).body;
  const second = (await refreshAs(app, first.refresh_token)).body;
  const callback = (await browser.request(await site.leave())).location;
  await site.request(callback);
  expect((await site.check()).status).toBe(200);
  const secrets = [app.secret, code, verifier, parametersOf({ location: callback }).code, "PRIVATE KEY"];
  secrets.push(...site.cookies.values(), ...browser.cookies.values());
  for (const tokens of [first, second])
    secrets.push(tokens.access_token, tokens.refresh_token, tokens.id_token.slice(-40));

  // Refusals are what gets written down.
  await exchangeAs({ ...spa, secret: app.secret }, code);
  await exchangeAs({ ...app, id: app.secret }, code);
  await exchangeAs(app, code, { code_verifier: first.refresh_token });
  await exchangeAs(app, code, { code_verifier: verifier });
  await client().request(`/oauth/userinfo?access_token=${second.access_token}`);
  await client().request(`/oauth/token?client_secret=${app.secret}&code=${code}`);
  await browser.request(authorizePath(spa, { ...challenge, id_token_hint: first.id_token }));
  await browser.request(`/oauth/logout?id_token_hint=${second.id_token}&post_logout_redirect_uri=${spa.origin}`);

  let dump = "";
  for (const { tablename } of await sql("select tablename from pg_tables where schemaname = 'public'"))
    dump += JSON.stringify(await sql(`select * from ${tablename}`));
  expect([dump.includes("logout_uri"), server.output.includes(" is ready")]).toEqual([true, true]);
  expect(secrets.filter((secret) => (dump + server.output).includes(secret))).toEqual([]);
});
