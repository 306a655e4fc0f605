// Each thing that a session has entered stands by its own audience.

import { describe, expect, test } from "vitest";
import { appsOf, parametersOf } from "../support/apps";
import { hiddenFields } from "../support/client";
import { directoryOf, organizationOf } from "../support/directory";
import { wordsOf } from "../support/feedback";
import { newAddress, sharedStack } from "../support/stack";
import { teamsOf } from "../support/teams";

const stack = await sharedStack();
const { sql, client, signIn, workos, exchange, codeFor, api, sessionOf } = stack;
const { admin, inConsole, organization, member, saveConnection, refresh, userId, outcome } = await directoryOf(stack);
const { addApp, enter, refreshAs, visitSite, authorizePath, signInAt, exchangeAs } = appsOf(stack, admin);
const { invite, stateOf, membershipsOf } = teamsOf(stack);
const um = workos.userManagement;

async function appFor(...organizations) {
  const app = await addApp("confidential", { organizations: organizations[0].id });
  await sql(
    "update apps set organization_ids = $2 where id = $1",
    app.id,
    JSON.stringify(organizations.map(({ id }) => id)),
  );
  return app;
}

describe.each([
  ["removed", (_, { id }) => um.deleteOrganizationMembership(id)],
  ["deactivated", (_, { id }) => um.deactivateOrganizationMembership(id)],
  ["deleted with their organization", ({ id }) => workos.organizations.deleteOrganization(id)],
  ["turned off with their organization", ({ id, connection }) => saveConnection(id, connection, { active: false })],
])("someone who is %s", (_, lose) => {
  test("loses its apps and its WorkOS tokens, and keeps all the rest", async () => {
    const [lost, other] = [await organization({ audience: "members" }), await organization()];
    const membership = await member(lost.id, newAddress(lost.domain));
    const { email } = await member(other.id, membership.email);
    const browser = await signIn(email);
    const apps = [await appFor(lost), await appFor(other), await addApp("confidential")];
    const tokens = await Promise.all(apps.map((app) => enter(browser, app)));
    const site = visitSite(await addApp("gate", { organizations: other.id }));
    await site.enter(browser);
    const { refresh_token } = (await exchange(await codeFor(email))).body;
    expect(await organizationOf(browser)).toBe(lost.id);

    await lose(lost, membership);
    const refreshed = await Promise.all(apps.map((app, index) => refreshAs(app, tokens[index].refresh_token)));
    expect(refreshed.map(({ status }) => status)).toEqual([400, 200, 200]);
    expect([null, other.id]).toContain(await organizationOf(browser));
    expect([(await site.check()).status, (await refresh(refresh_token)).status]).toEqual([200, 400]);
  });

  test("is signed out if their domain leaves them no other way in, or if they only clicked a button", async () => {
    const lost = await organization({ audience: "members", confirmation: "button" });
    const [own, guest] = [await member(lost.id, newAddress(lost.domain)), await member(lost.id)];
    const [browser, clicker] = [await signIn(own.email), client()];
    await clicker.follow(
      await clicker.form((await stack.ask(client(), guest.email, `/org/${lost.id}/login`)).link, {}),
    );
    expect(await clicker.whoAmI()).toBe(guest.email);
    await lose(lost, own);
    const stillThere = (await sql("select 1 from organizations where id = $1", lost.id)).length > 0;
    if (stillThere) await lose(lost, guest);
    // A deleted organization takes its domain along, and sign-up is open.
    expect([await browser.whoAmI(), await clicker.whoAmI()]).toEqual([stillThere ? null : own.email, null]);
  });
});

describe("someone who is signed in and opens an organization's app", () => {
  async function offer(browser, app) {
    const page = await browser.follow(authorizePath(app));
    const join = (id, fields) =>
      browser.form("/oauth/continue", { ...hiddenFields(page.text), organization: id, ...fields });
    return { words: wordsOf(page), join };
  }

  test("is offered to join by an invitation, which only their click accepts", async () => {
    const [club, browser] = [await organization(), await signIn()];
    const app = await appFor(club);
    expect((await offer(browser, app)).words).toContain("You don’t have access");
    const invitation = await invite(club.id, { email: browser.email, roleSlug: "editor" });
    const { words, join } = await offer(browser, app);
    expect(words).toContain(`Join ${club.domain}`);
    expect(parametersOf(await browser.request(authorizePath(app, { prompt: "none" }))).error).toBe(
      "interaction_required",
    );
    await join(club.id, { session: "session_of_someone_else" });
    expect(await stateOf(invitation)).toBe("pending");

    const answers = await Promise.all([join(club.id), join(club.id)]);
    for (const answer of answers) expect((await exchangeAs(app, parametersOf(answer).code)).status).toBe(200);
    expect([await stateOf(invitation), await membershipsOf(club.id)]).toMatchObject([
      "accepted",
      [{ status: "active", role: { slug: "editor" } }],
    ]);
    expect(
      await sql(
        "select 1 from audit_entries where action = 'membership.joined' and actor = $1",
        await userId(browser.email),
      ),
    ).toHaveLength(1);
  });

  test("is offered to join by a domain that was verified meanwhile, and can join nothing else", async () => {
    const [club, open, closed] = [
      await organization(),
      await organization({ audience: "anyone" }),
      await organization(),
    ];
    const [browser, app] = [await signIn(newAddress(`pending.${club.domain}`)), await appFor(club, closed)];
    await inConsole(
      "vouchForDomain",
      (await sql("select id from domains where domain = $1", `pending.${club.domain}`))[0],
    );
    const { join } = await offer(browser, app);
    for (const { id } of [open, closed])
      expect([parametersOf(await join(id)).code, await membershipsOf(id)]).toEqual([undefined, []]);
    expect(parametersOf(await join(club.id)).code).toBeDefined();
  });

  test("cannot join once the invitation is revoked, or with a session from an API link", async () => {
    const [club, browser] = [await organization(), await signIn()];
    const [app, invitation] = [await appFor(club), await invite(club.id, { email: browser.email })];
    const { join } = await offer(browser, app);
    await sql("update user_sessions set proof = 'caller' where proved_email = $1", browser.email);
    expect([(await join(club.id)).location.includes("/login?app="), await stateOf(invitation)]).toEqual([
      true,
      "pending",
    ]);
    await sql("update user_sessions set proof = 'mailbox' where proved_email = $1", browser.email);
    await um.revokeInvitation(invitation.id);
    expect(wordsOf(await browser.follow(await join(club.id)))).toContain("You don’t have access");
  });

  test("accepts no invitation if they can already enter it, by their cookie or by mail", async () => {
    const [own, inviting] = [await organization(), await organization()];
    const [{ email }, app] = [await member(own.id), await appFor(inviting, own)];
    const invitation = await invite(inviting.id, { email });
    const browser = client();
    expect(parametersOf(await signInAt(browser, authorizePath(app), email)).code).toBeDefined();
    expect([Boolean(await enter(browser, app)), await stateOf(invitation)]).toEqual([true, "pending"]);
  });
});

test.each([
  ["is members-only and holds her domain", async (first) => newAddress(first.domain)],
  [
    "has deactivated and then invited her",
    async (first) => {
      const { id, email } = await member(first.id);
      await um.deactivateOrganizationMembership(id);
      return (await invite(first.id, { email })).email;
    },
  ],
])("a member of an app's second organization gets in although the first %s", async (_, arrange) => {
  const [first, second] = [await organization({ audience: "members" }), await organization()];
  const { email } = await member(second.id, await arrange(first));
  expect(parametersOf(await signInAt(client(), authorizePath(await appFor(first, second)), email)).code).toBeDefined();
});

test("a stranger gets into an app whose organization admits anyone", async () => {
  const [open, email] = [await organization({ audience: "anyone" }), newAddress()];
  expect(parametersOf(await signInAt(client(), authorizePath(await appFor(open)), email)).code).toBeDefined();
  expect((await sessionOf(email)).connection_id).toBe(open.connection);
});

describe("a session that a change denies does not come back when the change is undone", () => {
  const domainId = async (domain) => (await sql("select id from domains where domain = $1", domain))[0].id;

  test.each([
    ["through the API", ({ id }, domain) => api("PUT", `/organizations/${id}`, { domains: [domain] })],
    ["by an admin's word", async (_, domain) => inConsole("vouchForDomain", { id: await domainId(domain) })],
  ])("for a deactivated mailbox whose domain is verified %s", async (_, verify) => {
    const club = await organization();
    const domain = `pending.${club.domain}`;
    await um.deactivateOrganizationMembership((await member(club.id, `ann@${domain}`)).id);
    const browsers = [await signIn(`ann@${domain}`), await signIn(`ann+x@${domain}`), await signIn(`bob@${domain}`)];
    await verify(club, domain);
    await api("DELETE", `/organization_domains/${await domainId(domain)}`);
    expect(await Promise.all(browsers.map((browser) => browser.whoAmI()))).toEqual([null, null, `bob@${domain}`]);
  });

  test("for a deactivated member who stops being an admin", async () => {
    const club = await organization();
    const { id, email } = await member(club.id, newAddress(club.domain));
    await um.deactivateOrganizationMembership(id);
    await inConsole("grantAdmin", { email });
    const browser = await signIn(email);
    for (const name of ["revokeAdmin", "grantAdmin"]) await inConsole(name, { email });
    expect(await browser.whoAmI()).toBeNull();
  });
});

test.each([
  ["createUser", (email) => um.createUser({ email })],
  ["a membership", async (email) => member((await organization()).id, email)],
  ["an older user's new address", (email, older) => um.updateUser({ userId: older, email: email.replace("+x", "+y") })],
])("a block on the mailbox holds for a plus-tagged address after %s", async (_, bringIn) => {
  const [email, older] = [newAddress(), await userId(newAddress())];
  const tagged = email.replace("@", "+x@");
  await invite(undefined, { email: tagged });
  await inConsole("blockUser", { id: await userId(email) });
  expect(await outcome("/auth/passwordless", (await bringIn(tagged, older)).email)).toBe("user_blocked");
});
