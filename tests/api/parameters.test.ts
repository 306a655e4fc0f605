// Requests as WorkOS's other SDKs spell them, and the parameters that its OpenAPI document lists.
import { expect, test } from "vitest";
import { startDns } from "../support/dns";
import { APP_CALLBACK, CLIENT_ID } from "../support/postern";
import { newAddress, startStack } from "../support/stack";

const dns = await startDns();
const { api, sql, codeFor, exchange } = await startStack({
  POSTERN_DNS_SERVERS: dns.address,
  POSTERN_WEBHOOKS_ALLOW_PRIVATE: true,
});
const [USERS, MEMBERSHIPS] = ["/user_management/users", "/user_management/organization_memberships"];

async function ok(method, path, body?) {
  const answer = await api(method, path, body);
  expect(answer.status, `${method} ${path}: ${answer.text}`).toBeLessThan(300);
  return answer.body;
}
const addUser = (fields = {}) => ok("POST", USERS, { email: newAddress(), ...fields });
const addOrganization = (fields = {}) => ok("POST", "/organizations", { name: "Acme", ...fields });
const join = (user, { id }, fields = {}) =>
  ok("POST", MEMBERSHIPS, { user_id: user.id, organization_id: id, ...fields });
const nulls = (...names) => Object.fromEntries(names.map((name) => [name, null]));

test("null leaves alone every field that WorkOS does not make nullable", async () => {
  const user = await addUser({ first_name: "Ann", last_name: "Lee", name: "Dr Lee", email_verified: true });
  const organization = await addOrganization({ domains: ["null.example"], allow_profiles_outside_organization: true });
  const membership = await join(user, organization, { role_slug: "admin" });
  const endpoint = await ok("POST", "/webhook_endpoints", {
    endpoint_url: "http://127.0.0.1:9/unused",
    events: ["connection.deleted"],
  });
  for (const [method, path, before, names] of [
    ["PUT", MEMBERSHIPS, membership, ["role_slug", "role_slugs"]],
    ["PUT", USERS, user, ["email", "email_verified", "first_name", "last_name", "name", "password", "password_hash"]],
    ["PUT", "/organizations", organization, ["name", "domains", "domain_data", "allow_profiles_outside_organization"]],
    ["PATCH", "/webhook_endpoints", endpoint, ["endpoint_url", "events", "status"]],
  ]) {
    const after = await ok(method, `${path}/${before.id}`, nulls(...names));
    expect(after).toEqual({ ...before, updated_at: expect.any(String) });
  }
  expect(await ok("PUT", `${USERS}/${user.id}`, { first_name: null, last_name: "Ng" })).toMatchObject({
    first_name: "Ann",
    last_name: "Ng",
  });
});

test("null clears a user's locale", async () => {
  const { id } = await addUser({ locale: "de" });
  expect((await ok("PUT", `${USERS}/${id}`, { locale: null })).locale).toBeNull();
});

test.each([
  [USERS, addUser],
  ["/organizations", addOrganization],
])("%s: null and [] are empty metadata, and null clears the external id", async (path, add) => {
  for (const empty of [null, [], {}]) {
    expect((await add({ metadata: empty })).metadata).toEqual({});
    const { id } = await add({ metadata: { plan: "pro" }, external_id: "outside" });
    const update = (fields) => ok("PUT", `${path}/${id}`, fields);
    for (const unset of [{}, { metadata: "", external_id: "" }])
      expect(await update(unset)).toMatchObject({ metadata: { plan: "pro" }, external_id: "outside" });
    const cleared = await update({ metadata: empty, external_id: null });
    expect([cleared.metadata, cleared.external_id]).toEqual([{}, null]);
    expect((await api("PUT", `${path}/${id}`, { metadata: ["pro"] })).body.code).toBe("invalid_metadata");
  }
});

test("[] is an empty body", async () => {
  const { id } = await join(await addUser(), await addOrganization(), { role_slug: "admin" });
  expect((await ok("PUT", `${MEMBERSHIPS}/${id}`, [])).role).toEqual({ slug: "admin" });
  expect((await api("POST", USERS, [])).body.message).toBe("email: is required");
});

test("users are filtered by organization under either name", async () => {
  const [member, organization, other] = [await addUser(), await addOrganization(), await addOrganization()];
  await Promise.all([join(member, organization), addUser()]);
  const { id } = organization;
  for (const query of [`organization=${id}`, `organization_id=${id}`, `organization=${id}&organization_id=${id}`])
    expect((await ok("GET", `${USERS}?${query}`)).data).toEqual([member]);
  expect((await ok("GET", `${USERS}?organization=${other.id}`)).data).toEqual([]);
  expect((await api("GET", `${USERS}?organization=${id}&organization_id=${other.id}`)).status).toBe(422);
});

test("every list refuses by name a filter that it does not have, and takes other unknown parameters", async () => {
  const { id } = await addUser();
  for (const [list, names] of [
    [`${USERS}?`, ["search", "external_id", "organizationId", "emails", "email[eq]", "id", "ids", "metadata[plan]"]],
    [`${USERS}/${id}/sessions?`, ["status", "organization_id", "user_id"]],
    [`${MEMBERSHIPS}?user_id=${id}&`, ["organization", "status", "role_slug"]],
    ["/organizations?", ["domain", "name", "external_id"]],
    ["/connections?", ["organization", "domains", "state", "type"]],
    ["/events?", ["event", "user_id", "rangeStart"]],
    ["/webhook_endpoints?", ["status", "events"]],
  ]) {
    for (const name of names) {
      const { status, body } = await api("GET", `${list}${name}=x`);
      expect([status, body.code, body.message?.split(":")[0]]).toEqual([422, "not_supported", name]);
      await ok("GET", `${list}${name}=`);
    }
    await ok("GET", `${list}_=1700000000&trace_id=abc`);
  }
  await ok("GET", `${USERS}/${id}/sessions?user_id=${id}`);
});

const MAGIC_AUTH = { grant_type: "urn:workos:oauth:grant-type:magic-auth:code" };
const addCode = (fields = {}) => ok("POST", "/user_management/magic_auth", { email: newAddress(), ...fields });

test("a Magic Auth code signs in with its user's id in place of the address, once", async () => {
  const [{ code, user_id }, other] = [await addCode(), await addUser()];
  const attempt = async (fields) => (await exchange(code, {}, { ...MAGIC_AUTH, ...fields })).body;
  expect((await attempt({})).error_description).toContain("email or user_id is required");
  for (const wrong of [other.id, "user_none"])
    expect((await attempt({ user_id: wrong })).code).toBe("invalid_one_time_code");
  expect((await attempt({ user_id, email: null })).user.id).toBe(user_id);
  expect((await attempt({ user_id })).code).toBe("one_time_code_previously_used");
});

test("a failed domain verification gives one of WorkOS's two reasons", async () => {
  const { id, domains } = await addOrganization({ domain_data: [{ domain: "claimed.example", state: "pending" }] });
  const verify = () => ok("POST", `/organization_domains/${domains[0].id}/verify`);
  const reasons = async () =>
    (await ok("GET", `/events?events=organization_domain.verification_failed&organization_id=${id}`)).data.map(
      ({ data }) => data.reason,
    );
  await verify();
  await addOrganization({ domains: ["claimed.example"] });
  expect((await verify()).state).toBe("pending");
  const [expired, taken] = ["domain_verification_period_expired", "domain_verified_by_other_organization"];
  expect(await sql("select 1 from events where data->>'reason' = $1", expired)).toHaveLength(1);
  expect(await reasons()).toEqual([expired, taken]);

  const asEarlierRelease = `replace(data::text, $1, 'dns_record_not_found')::json`;
  await sql(`update events set data = ${asEarlierRelease}`, expired);
  expect(await reasons()).toEqual([expired, taken]);
});

test("polling with order=asc gives newer events, and order=desc older ones", async () => {
  const users = [await addUser(), await addUser(), await addUser()];
  const poll = async (query) => (await ok("GET", `/events?events=user.created&${query}`)).data;
  const [, middle] = await poll("order=desc&limit=2");
  expect((await poll(`order=asc&after=${middle.id}`)).map(({ data }) => data.id)).toEqual([users[2].id]);
  expect((await poll(`order=desc&after=${middle.id}`))[0].data.id).toBe(users[0].id);
});

const SEAL = { session: { seal_session: true, cookie_password: "a-cookie-password-of-32-characters!" } };
const refresh = (refresh_token, fields, headers = {}) =>
  exchange(undefined, headers, { grant_type: "refresh_token", refresh_token, ...fields });

test("asking Postern to seal a session is refused in every grant, and spends nothing", async () => {
  const [code, ssoCode, magic] = [await codeFor(), await codeFor(), await addCode()];
  const { refresh_token } = (await exchange(await codeFor())).body;
  const usedTokens = () => sql("select 1 from refresh_tokens where used_at is not null");
  for (const attempt of [
    (fields) => refresh(refresh_token, fields),
    (fields) => exchange(code, {}, fields),
    (fields) => exchange(magic.code, {}, { ...MAGIC_AUTH, email: magic.email, ...fields }),
    (fields) =>
      api("POST", "/sso/token", { grant_type: "authorization_code", client_id: CLIENT_ID, code: ssoCode, ...fields }),
  ]) {
    // A spent refresh token would still pass for 30 seconds, so the second attempt alone does not show it.
    const before = await usedTokens();
    expect(await attempt(SEAL)).toMatchObject({ status: 422, body: { code: "not_supported" } });
    expect(await usedTokens()).toEqual(before);
    expect((await attempt({ session: { seal_session: false } })).status).toBe(200);
  }
});

test("Python's SDK 5, which sends seal_session but seals for itself, signs in and refreshes", async () => {
  const python = { "user-agent": "WorkOS Python/3.12.4 Python SDK/5.46.0" };
  const { refresh_token } = (await exchange(await codeFor(), python, SEAL)).body;
  expect((await refresh(refresh_token, SEAL, python)).status).toBe(200);
});

test("parameters that change nothing are accepted, and the reference says so", async () => {
  const { paths } = await ok("GET", "/openapi.json");
  function inert(path, method, names) {
    const { parameters, requestBody } = paths[path][method];
    const described =
      requestBody?.content["application/json"].schema.properties ??
      Object.fromEntries(parameters.map(({ name, schema }) => [name, schema]));
    for (const name of names) expect(described[name]?.description, name).toMatch(/^Changes nothing/);
    return Object.fromEntries(names.map((name) => [name, "1"]));
  }
  const [radar, hash] = [
    ["signals_id", "radar_auth_attempt_id"],
    ["password_hash_type", "password_salt_position"],
  ];
  const { id } = await addUser(inert(USERS, "post", ["ip_address", "user_agent", "signals_id", ...hash]));
  await ok("PUT", `${USERS}/${id}`, inert(`${USERS}/{id}`, "put", hash));
  const { code, email } = await addCode(inert("/user_management/magic_auth", "post", radar));
  const onGrant = inert("/user_management/authenticate", "post", ["device_id", "link_authorization_code", ...radar]);
  expect((await exchange(code, {}, { ...MAGIC_AUTH, email, ...onGrant })).status).toBe(200);

  const hints = ["screen_hint", "domain_hint", "max_age", "provider_scopes", "provider_query_params"];
  const query = new URLSearchParams({
    client_id: CLIENT_ID,
    redirect_uri: APP_CALLBACK,
    response_type: "code",
    provider: "authkit",
    ...inert("/user_management/authorize", "get", hints),
  });
  expect((await api("GET", `/user_management/authorize?${query}`)).location).toContain("/login");
});

test("a grant type that Postern does not have is refused by name, with its fields", async () => {
  const grant_type = "urn:ietf:params:oauth:grant-type:token-exchange";
  const { body } = await api("POST", "/sso/token", { grant_type, client_id: CLIENT_ID, subject_token: "x" });
  expect(body).toEqual({ error: "unsupported_grant_type", error_description: expect.stringContaining(grant_type) });
});
