import { describe, expect, test } from "vitest";
import { act } from "../support/actions";
import { directoryOf, organizationOf } from "../support/directory";
import { APP_CALLBACK } from "../support/postern";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { sql, api, workos, client, signIn, codeFor, exchange, sessionOf } = stack;
const { inConsole, organization, saveConnection, member, userId, outcome, askHosted, refresh } =
  await directoryOf(stack);
const um = workos.userManagement;
const LOGIN = "/auth/passwordless";
const [{ id: defaultConnection }] = await sql("select id from connections");

/** What each way of asking answers for an address that may not sign in. */
async function expectRefusedEverywhere(email, reason) {
  const code = reason.includes("connection") ? "connection_invalid" : "sign_up_not_allowed";
  await sql("delete from limit_counters");
  expect(await outcome(LOGIN, email)).toBe(reason);
  for (const connection of ["", defaultConnection]) {
    await askHosted(client(), email, { redirect_uri: APP_CALLBACK, connection_id: connection });
    expect((await sessionOf(email)).reason).toBe(reason);
    expect((await api("POST", "/passwordless/sessions", { type: "MagicLink", email, connection })).body.code).toBe(
      code,
    );
  }
  expect((await api("POST", "/user_management/magic_auth", { email })).body.code).toBe(code);
}

describe.each([
  ["turned off", ({ id, connection }) => saveConnection(id, connection, { active: false })],
  ["deleted in the console", ({ connection }) => inConsole("removeConnection", { id: connection })],
  ["deleted through the API", ({ connection }) => workos.sso.deleteConnection(connection)],
])("a connection that is %s", (_, close) => {
  /** A member with a cookie and tokens from the organization, and with both from the default, switched into it. */
  async function populate(corp) {
    const { email } = await member(corp.id);
    const cookies = [await signIn(email, { path: corp.path }), await signIn(email)];
    await act(cookies[1], "chooseOrganization", { id: corp.id });
    const tokens = [
      (await exchange(await codeFor(email, { connection: corp.connection }))).body,
      (await refresh((await exchange(await codeFor(email))).body.refresh_token, corp.id)).body,
    ];
    const organizations = async () => [
      ...(await Promise.all(cookies.map(organizationOf))),
      ...(await Promise.all(tokens.map(async (held) => (await refresh(held.refresh_token)).body.organization_id))),
    ];
    expect(await organizations()).toEqual(Array(4).fill(corp.id));
    return { email, tokens, organizations };
  }

  test("and was the only one leaves nobody in the organization, even once it has another", async () => {
    const corp = await organization();
    const { email, tokens, organizations } = await populate(corp);
    await close(corp);
    expect(await sql("select 1 from events where name = 'session.revoked' and subject = $1", email)).toHaveLength(2);

    const [browser, { refresh_token }] = [await signIn(email), (await exchange(await codeFor(email))).body];
    await act(browser, "chooseOrganization", { id: corp.id });
    expect(await organizationOf(browser)).toBeNull();
    expect((await browser.request("/dashboard")).text).toContain("Sign-in is turned off");
    expect((await refresh(refresh_token, corp.id)).body.error).toBe("organization_membership_not_found");

    await saveConnection(corp.id, null);
    expect(await organizations()).toEqual([null, null, undefined, undefined]);
    const bearer = { authorization: `Bearer ${tokens[0].access_token}` };
    expect((await api("GET", "/sso/profile", undefined, bearer)).status).toBe(401);
  });

  test("beside an active one ends only the sessions that it gave", async () => {
    const corp = await organization();
    const { organizations } = await populate(corp);
    await saveConnection(corp.id, null);
    await close(corp);
    expect(await organizations()).toEqual([undefined, corp.id, undefined, corp.id]);
  });
});

test("a session that no change has ended is still denied, and for good", async () => {
  const corp = await organization();
  const [seen, unseen] = [await signIn(newAddress(corp.domain)), await signIn(newAddress(corp.domain))];
  // As a replica of format 1 turns it off.
  await sql("update connections set active = false where id = $1", corp.connection);
  expect(await seen.whoAmI()).toBeNull();
  await saveConnection(corp.id, corp.connection, { active: true });
  expect([await seen.whoAmI(), await unseen.whoAmI()]).toEqual([null, null]);
});

describe("a verified domain never falls to the default connection", () => {
  test("when its connection is gone, but for an admin on the login page", async () => {
    const corp = await organization();
    const [eve, boss] = [await member(corp.id, `eve@${corp.domain}`), `boss@${corp.domain}`];
    await um.deactivateOrganizationMembership(eve.id);
    await workos.sso.deleteConnection(corp.connection);
    for (const email of [eve.email, `new@${corp.domain}`]) await expectRefusedEverywhere(email, "no_connection");
    await inConsole("grantAdmin", { email: boss });
    expect(await outcome(LOGIN, boss)).toBe(defaultConnection);
  });

  test("when its connection is off", async () =>
    expectRefusedEverywhere(newAddress((await organization({ active: false })).domain), "connection_inactive"));

  test("for a deactivated member who names it", async () => {
    const corp = await organization();
    const eve = await member(corp.id, `eve@${corp.domain}`);
    await um.deactivateOrganizationMembership(eve.id);
    await expectRefusedEverywhere(eve.email, "membership_inactive");
  });
});

describe("the plus-tagged variants of an address", () => {
  test("share its block, unless their user is older", async () => {
    const { domain, connection } = await organization();
    const [id, older] = [await userId(`mal@${domain}`), await signIn(`mal+old@${domain}`)];
    const code = await codeFor(`mal+early@${domain}`);
    await inConsole("blockUser", { id });
    await userId(`mal+late@${domain}`);
    await inConsole("blockUser", { id });
    for (const local of ["mal+1", "mal+late", "mal+", "mal+a+b"])
      await expectRefusedEverywhere(`${local}@${domain}`, "user_blocked");
    expect((await exchange(code)).body.error).toBe("invalid_grant");
    expect(await older.whoAmI()).toBe(older.email);
    for (const local of ["mal+old", "malcolm", "mal.1", "+mal"])
      expect(await outcome(LOGIN, `${local}@${domain}`)).toBe(connection);
    await inConsole("unblockUser", { id });
    expect(await outcome(LOGIN, `mal+1@${domain}`)).toBe(connection);
  });

  test("are kept out by a block on one of them, as is the plain address", async () => {
    await inConsole("blockUser", { id: await userId("sly+1@example.com") });
    for (const email of ["sly+2@example.com", "sly@example.com"])
      expect(await outcome(LOGIN, email)).toBe("user_blocked");
    expect(await outcome(LOGIN, "sly+1@example.org")).toBe(defaultConnection);
  });

  test.each(["eve", "eve+first"])(
    "share the inactive membership of %s there, unless they have an active one",
    async (local) => {
      const [corp, other] = [await organization(), await organization({ audience: "anyone" })];
      const variant = `eve+1@${corp.domain}`;
      await userId(variant);
      await um.deactivateOrganizationMembership((await member(corp.id, `${local}@${corp.domain}`)).id);
      await expectRefusedEverywhere(variant, "membership_inactive");
      expect([await outcome(corp.path, variant), await outcome(other.path, variant)]).toEqual([
        "membership_inactive",
        other.connection,
      ]);
      await member(corp.id, variant);
      expect(await outcome(corp.path, variant)).toBe(corp.connection);
    },
  );
});

describe("allow_profiles_outside_organization", () => {
  const allow = (id, on) => api("PUT", `/organizations/${id}`, { allow_profiles_outside_organization: on });
  const audiences = async (id) =>
    (await sql("select audience from connections where organization_id = $1 order by id", id)).map(
      ({ audience }) => audience,
    );

  test("gives each connection its own audience back, however often it was turned on", async () => {
    const corp = await organization({ audience: "members" });
    await saveConnection(corp.id, null, { audience: "domains" });
    for (const on of [true, true]) await allow(corp.id, on);
    expect(await outcome(corp.path, newAddress())).toBe(corp.connection);
    await saveConnection(corp.id, corp.connection, { audience: "anyone", confirmation: "button" });
    for (const on of [false, false]) await allow(corp.id, on);
    expect([await audiences(corp.id), await outcome(LOGIN, newAddress(corp.domain))]).toEqual([
      ["members", "domains"],
      "not_a_member",
    ]);
  });

  test("also undoes what the console opened", async () => {
    const corp = await organization({ audience: "members" });
    await saveConnection(corp.id, corp.connection, { audience: "anyone" });
    await saveConnection(corp.id, null, { audience: "anyone" });
    await allow(corp.id, false);
    expect(await audiences(corp.id)).toEqual(["members", "members"]);
  });

  test("leaves an organization that was created with it like any other", async () => {
    const { body } = await api("POST", "/organizations", { name: "Open", allow_profiles_outside_organization: true });
    await allow(body.id, false);
    expect([body.allow_profiles_outside_organization, await audiences(body.id)]).toEqual([true, ["domains"]]);
  });
});

test("deactivating someone at their own domain's organization ends their session from the default connection", async () => {
  const corp = await organization();
  const email = newAddress(corp.domain);
  const { refresh_token } = (await exchange(await codeFor(email, { connection: defaultConnection }))).body;
  const { id } = await member(corp.id, email);
  const kept = await refresh(refresh_token);
  expect([kept.status, kept.body.organization_id ?? null]).toEqual([200, null]);
  await um.deactivateOrganizationMembership(id);
  await um.reactivateOrganizationMembership(id);
  expect((await refresh(kept.body.refresh_token)).body.error).toBe("invalid_grant");
});

test("a deleted connection's domain refuses until it is given another, which might admit more", async () => {
  const corp = await organization({ audience: "members" });
  const wider = await saveConnection(corp.id, null, { audience: "domains" });
  await workos.sso.deleteConnection(corp.connection);
  await api("POST", "/organization_domains", { organization_id: corp.id, domain: `more.${corp.domain}` });
  expect(await outcome(LOGIN, newAddress(corp.domain))).toBe("no_connection");
  const [{ id }] = await sql("select id from domains where domain = $1", corp.domain);
  await inConsole("moveDomain", { id, connectionId: wider });
  expect(await outcome(LOGIN, newAddress(corp.domain))).toBe(wider);
});
