import { expect, test } from "vitest";
import { directoryOf, organizationOf } from "../support/directory";
import { ADMIN, CLIENT_ID } from "../support/postern";
import { newAddress, startStack } from "../support/stack";

const stack = await startStack({ POSTERN_SIGN_UP: "closed" });
const { sql, smtp, workos, api, client, ask, signIn, codeFor, exchange, sessionOf } = stack;
const { organization, member, outcome } = await directoryOf(stack);

test.each([
  ["members", [true, false, false, false, false]],
  ["domains", [true, true, false, false, false]],
  ["anyone", [true, true, true, true, true]],
])("a connection for %s admits the right people", async (audience, admitted) => {
  const { id, domain, path, connection } = await organization({ audience });
  const people = [
    (await member(id)).email,
    newAddress(domain),
    newAddress(`sub.${domain}`),
    newAddress(`pending.${domain}`),
    newAddress(),
  ];
  for (const [index, email] of people.entries())
    expect(await outcome(path, email)).toBe(admitted[index] ? connection : "not_a_member");
});

test("the org route prefers the domain's connection, then the oldest active one, and never the default", async () => {
  const { id, domain, path, connection } = await organization({ audience: "anyone" });
  const second = "conn_Z";
  await sql(
    "insert into connections (id, organization_id, name, audience) values ($1, $2, 'Second', 'anyone')",
    second,
    id,
  );
  await sql("update domains set connection_id = $1 where domain = $2", second, domain);
  expect([await outcome(path, newAddress(domain)), await outcome(path, newAddress())]).toEqual([second, connection]);

  await sql("update connections set active = false where id = $1", second);
  expect([await outcome(path, newAddress(domain)), await outcome("/auth/passwordless", newAddress(domain))]).toEqual([
    connection,
    "connection_inactive",
  ]);
  await sql("update connections set active = false where id = $1", connection);
  expect(await outcome(path, ADMIN)).toBe("no_connection");
  expect((await client().json("/auth/passwordless/org_unknown", { email: ADMIN })).status).toBe(404);
});

test("/login routes by verified domain and makes the membership, but gives an admin the default", async () => {
  const { id, domain } = await organization();
  const browser = await signIn(newAddress(domain));
  expect((await browser.request("/auth/session")).body.organization_id).toBe(id);
  expect((await workos.userManagement.listOrganizationMemberships({ organizationId: id })).data).toHaveLength(1);

  await sql("update connections set active = false where organization_id = $1", id);
  await sql("insert into admins (email) values ($1)", `boss@${domain}`);
  expect((await (await signIn(`boss@${domain}`)).request("/admin")).status).toBe(200);
});

test("closed sign-up admits users and admins, and answers a stranger exactly alike", async () => {
  const [known, stranger] = ["known@example.com", "other@example.com"];
  await workos.userManagement.createUser({ email: known });
  const [pages, askers] = [[], [client(), client()]];
  const waitingPaths = [
    (await askers[0].action("/login", { email: stranger })).location,
    (await askers[1].action("/login", { email: known })).location,
  ];
  const wrong = (await smtp.next(known)).code === "000000" ? "000001" : "000000";
  for (const [index, email] of [stranger, known].entries()) {
    const [browser, id, seen] = [askers[index], waitingPaths[index].split("/").at(-1), []];
    // One more than a code allows.
    while (seen.length < 6) {
      const { status, url, text } = await browser.follow(await browser.form(`/auth/code/${id}`, { code: wrong }));
      const main = /<main.*<\/main>/s.exec(text)[0];
      seen.push(
        `${status} ${url} ${main}`.replace(email, "").replace(/passwordless_session_\w+|name="\$ACTION_KEY"[^>]*/g, ""),
      );
    }
    pages.push(seen);
  }
  expect(pages[0]).toEqual(pages[1]);
  expect([pages[0][0], pages[0][5]]).toEqual([
    expect.stringContaining("That code is not right"),
    expect.stringContaining("codes have stopped"),
  ]);
  expect([(await sessionOf(stranger)).reason, smtp.to(stranger)]).toEqual(["sign_up_closed", []]);
  expect(await (await signIn(ADMIN)).whoAmI()).toBe(ADMIN);
});

test("the API refuses at creation", async () => {
  const { connection, domain } = await organization();
  const create = async (fields) =>
    (await api("POST", "/passwordless/sessions", { type: "MagicLink", email: newAddress(), ...fields })).body.code;
  expect([await create({}), await create({ connection }), await create({ connection: "conn_unknown" })]).toEqual([
    "sign_up_not_allowed",
    "sign_up_not_allowed",
    "connection_invalid",
  ]);
  await sql("update connections set active = false where id = $1", connection);
  expect(await create({ connection, email: newAddress(domain) })).toBe("connection_invalid");
});

test("the rule is checked again at confirmation, exchange and refresh", async () => {
  const { connection, domain } = await organization();
  const [browser, email] = [client(), newAddress(domain)];
  const [{ link }, code, { refresh_token }] = [
    await ask(browser, email),
    await codeFor(newAddress(domain)),
    (await exchange(await codeFor(newAddress(domain)))).body,
  ];
  await sql("update connections set active = false where id = $1", connection);

  expect((await browser.follow(link)).text).toContain("This link can’t sign you in");
  expect((await exchange(code)).body).toEqual({
    error: "invalid_grant",
    error_description: "The connection is turned off.",
  });
  await expect(
    workos.userManagement.authenticateWithRefreshToken({ clientId: CLIENT_ID, refreshToken: refresh_token }),
  ).rejects.toMatchObject({ error: "invalid_grant" });
});

test("losing a membership takes sessions out of its organization for good, and an inactive one keeps its holder out", async () => {
  const { id, path } = await organization({ audience: "anyone" });
  // Before the membership, or this session would act in the organization too.
  const outside = await signIn((await workos.userManagement.createUser({ email: newAddress() })).email);
  const membership = await member(id, outside.email);
  const inside = await signIn(membership.email, { path });
  await workos.userManagement.deactivateOrganizationMembership(membership.id);
  expect(await outcome(path, membership.email)).toBe("membership_inactive");
  await workos.userManagement.reactivateOrganizationMembership(membership.id);
  expect([await organizationOf(inside), await organizationOf(outside)]).toEqual([null, null]);
});

test("a connection sets the lifetime, and may confirm with one button", async () => {
  const { connection, domain } = await organization();
  await sql("update connections set confirmation = 'button', lifetime_seconds = 120 where id = $1", connection);
  const [other, email] = [client(), newAddress(domain)];
  const { link, text } = await ask(client(), email);
  expect(text).toContain("expires in 2 minutes");
  expect((await other.request(link)).text).not.toContain('name="email"');
  await other.follow(await other.form(link, {}));
  expect(await other.whoAmI()).toBe(email);
});
