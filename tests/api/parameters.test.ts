// Requests as WorkOS's other SDKs spell them, and the parameters that its OpenAPI document lists.
import { expect, test } from "vitest";
import { newAddress, sharedStack } from "../support/stack";

const { api, exchange } = await sharedStack();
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
