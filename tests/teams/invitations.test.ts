import { describe, expect, test } from "vitest";
import { codeIn, directoryOf, organizationOf } from "../support/directory";
import { APP_CALLBACK } from "../support/postern";
import { newAddress, sharedStack } from "../support/stack";
import { claimsOf, INVITATIONS, teamsOf } from "../support/teams";

const stack = await sharedStack();
const { client, smtp, workos, exchange, api, signIn, codeFor, sql, sessionOf } = stack;
const { userManagement: users } = workos;
const { organization, inConsole, member, userId, outcome, saveConnection, magicAuth } = await directoryOf(stack);
const { invite, authorizeUrl, confirmFrom, tokensFrom, membershipsOf, stateOf, lapse } = teamsOf(stack);
const membersOnly = () => organization({ audience: "members" });
const club = await membersOnly();
const tagged = (email) => email.replace("@", "+tag@");

describe("who an invitation admits", () => {
  test("it leads past a members-only rule to the app, with its role", async () => {
    const [invitation, browser] = [await invite(club.id, { roleSlug: "editor" }), client()];
    const { email, acceptInvitationUrl: link } = invitation;
    expect(invitation.mail.text).toContain(link);
    expect((await browser.request(link)).text).not.toContain(email);
    const back = await confirmFrom(link, email, browser);
    expect([back.location.split("?")[0], await stateOf(invitation)]).toEqual([APP_CALLBACK, "pending"]);
    const tokens = (await exchange(codeIn(back))).body;
    expect(claimsOf(tokens)).toMatchObject({ org_id: club.id, role: "editor" });
    expect(await users.getInvitation(invitation.id)).toMatchObject({
      state: "accepted",
      acceptedUserId: tokens.user.id,
    });
    expect((await browser.request(link)).status).toBe(410);
  });

  test("its organization's login page accepts it without the token, and no other sign-in does", async () => {
    const [here, there] = [await invite(club.id), await membersOnly()];
    const other = await invite(there.id, { email: here.email });
    expect(await organizationOf(await signIn(here.email))).toBeNull();
    expect(await organizationOf(await signIn(here.email, { path: club.path }))).toBe(club.id);
    expect([await stateOf(here), await stateOf(other)]).toEqual(["accepted", "pending"]);
  });

  test("it is only for the invited address, not even for another of its mailbox", async () => {
    const { email, acceptInvitationUrl } = await invite(club.id);
    for (const other of [newAddress(), tagged(email)]) {
      const { location, text } = await client().action(acceptInvitationUrl, { email: other });
      expect([location, await sessionOf(other)]).toEqual([null, undefined]);
      expect(text).toContain("That is not the address that was invited");
      expect(await outcome(club.path, other)).toBe("not_a_member");
    }
  });

  const block = async (email) => inConsole("blockUser", { id: await userId(email) });
  const deactivate = async (email, { id }) => users.deactivateOrganizationMembership((await member(id, email)).id);
  // Each is put in the way after the invitation was sent to a tagged address.
  const OBSTACLES = [
    ["a block", "user_blocked", block],
    ["a block on its mailbox", "user_blocked", (email) => block(email.replace("+tag", ""))],
    ["a blocked domain", "domain_blocked", (email) => inConsole("addDomainBlock", { domain: email.split("@")[1] })],
    ["an inactive membership", "membership_inactive", deactivate],
    ["its mailbox's inactive membership", "membership_inactive", (to, at) => deactivate(to.replace("+tag", ""), at)],
  ];

  test.each(OBSTACLES)("it never leads past %s, even through the API", async (_, reason, obstruct) => {
    const team = await membersOnly();
    const invitation = await invite(team.id, { email: tagged(newAddress(`guests.${team.domain}`)) });
    const { id, email, token } = invitation;
    await obstruct(email, team);
    expect(await outcome(team.path, email)).toBe(reason);
    const code = await api("POST", "/user_management/magic_auth", { email, invitation_token: token });
    expect(code.body.error).toBe("invitation_invalid");

    const accept = async () => (await api("POST", `${INVITATIONS}/${id}/accept`)).body.code;
    expect(await accept()).toBe("sign_up_not_allowed");
    // Admission then gives the connection as its reason, which must not hide the obstacle.
    await saveConnection(team.id, team.connection, { active: false });
    expect([await accept(), await stateOf(invitation)]).toEqual(["sign_up_not_allowed", "pending"]);
  });

  test("the API can accept one while the connection is off, and that signs nobody in", async () => {
    const team = await organization({ active: false });
    const { id } = await invite(team.id, { roleSlug: "editor" });
    const { acceptedUserId } = await users.acceptInvitation(id);
    expect(await membershipsOf(team.id)).toMatchObject([{ status: "active", role: { slug: "editor" } }]);
    expect((await users.listSessions(acceptedUserId)).data).toEqual([]);
  });

  test.each([
    ["revoked", ({ id }) => users.revokeInvitation(id)],
    ["expired", lapse],
  ])("once %s it admits nobody, even with a code in hand", async (state, end) => {
    const invitation = await invite(club.id);
    const code = codeIn(await confirmFrom(invitation.acceptInvitationUrl, invitation.email));
    await end(invitation);
    expect([(await exchange(code)).body.error, await stateOf(invitation)]).toEqual(["invalid_grant", state]);
    expect(await outcome(club.path, invitation.email)).toBe("not_a_member");
    expect((await client().request(invitation.acceptInvitationUrl)).status).toBe(410);
    expect((await api("POST", `${INVITATIONS}/${invitation.id}/resend`)).body.code).toBe(`invite_${state}`);
  });

  test("no button confirms a sign-in while the address is invited", async () => {
    const team = await organization({ confirmation: "button" });
    const invitation = await invite(team.id, { email: newAddress(team.domain) });
    const { link } = await workos.passwordless.createSession({ type: "MagicLink", email: invitation.email });
    expect(codeIn(await client().form(link, {}).then(client().follow))).toBeNull();
    await users.revokeInvitation(invitation.id);
    expect(codeIn(await client().form(link, {}))).toEqual(expect.any(String));
  });
});

describe("its pending membership", () => {
  test("goes when it is revoked, and revokes it when it goes", async () => {
    const { id: organizationId } = await organization();
    await users.revokeInvitation((await invite(organizationId)).id);
    const second = await invite(organizationId);
    const held = await membershipsOf(organizationId);
    expect(held).toMatchObject([{ status: "pending" }]);
    await users.deleteOrganizationMembership(held[0].id);
    expect(await stateOf(second)).toBe("revoked");
  });

  test.each([
    ["signing in by their domain", (email) => signIn(email)],
    ["being added", (email, id) => member(id, email)],
  ])("keeps nobody from %s once it has lapsed, and then gives no role", async (_, join) => {
    const { id, domain } = await organization();
    const invitation = await invite(id, { email: newAddress(domain), roleSlug: "owner" });
    await lapse(invitation);
    await join(invitation.email, id);
    expect(await membershipsOf(id)).toMatchObject([{ status: "active", role: { slug: "member" } }]);
  });

  test("gives the role that it has by then", async () => {
    const { id } = await membersOnly();
    const invitation = await invite(id, { roleSlug: "owner" });
    await users.updateOrganizationMembership((await membershipsOf(id))[0].id, { roleSlug: "viewer" });
    expect((await users.getInvitation(invitation.id)).roleSlug).toBe("viewer");
    expect(claimsOf(await tokensFrom(invitation.acceptInvitationUrl, invitation.email)).role).toBe("viewer");
  });
});

describe("invitation_token", () => {
  test("on authorize leads into its organization, whichever the app named, and keeps the state", async () => {
    const [{ token, email }, other] = [await invite(club.id), await organization()];
    const back = await confirmFrom(
      authorizeUrl({ invitationToken: token, organizationId: other.id, state: "s" }),
      email,
    );
    expect(back.location).toContain("state=s");
    expect((await exchange(codeIn(back))).body.organization_id).toBe(club.id);
    const unknown = await client().request(authorizeUrl({ invitationToken: "0".repeat(32) }));
    expect(unknown.location).toContain(`${APP_CALLBACK}?error=invalid_request`);
  });

  test("on authorize fills in no address, or a scanner could ask for the link and then open it", async () => {
    const { token, email } = await invite(club.id);
    const page = await client().follow(authorizeUrl({ invitationToken: token, loginHint: email }));
    expect([page.status, page.text.includes(email)]).toEqual([200, false]);
  });

  test("on Magic Auth gets a code for its organization", async () => {
    const invitation = await invite(club.id);
    const { email, token: invitationToken } = invitation;
    await expect(users.createMagicAuth({ email: newAddress(), invitationToken })).rejects.toMatchObject({
      error: "invitation_cannot_be_used_for_email",
    });
    const { code } = await users.createMagicAuth({ email, invitationToken });
    expect(await stateOf(invitation)).toBe("pending");
    expect([(await magicAuth(email, code)).body.organization_id, await stateOf(invitation)]).toEqual([
      club.id,
      "accepted",
    ]);
  });

  test.each([
    ["the code grant", async (email) => ({ code: await codeFor(email) })],
    [
      "the Magic Auth grant",
      async (email) => ({
        grant_type: "urn:workos:oauth:grant-type:magic-auth:code",
        email,
        code: (await users.createMagicAuth({ email })).code,
      }),
    ],
  ])("on %s accepts it, and a bad one spends nothing", async (_, prepare) => {
    const [own, others] = [await invite(club.id, { roleSlug: "editor" }), await invite(club.id)];
    const revoked = await invite((await organization()).id, { email: own.email });
    await users.revokeInvitation(revoked.id);
    const grant = await prepare(own.email);
    const send = async (invitation_token) => (await exchange(undefined, {}, { ...grant, invitation_token })).body;
    expect((await send("nonsense")).error).toBe("invitation_invalid");
    expect((await send(revoked.token)).error).toBe("invitation_invalid");
    expect((await send(others.token)).error).toBe("invitation_cannot_be_used_for_email");
    expect(claimsOf(await send(own.token))).toMatchObject({ org_id: club.id, role: "editor" });
    expect([await stateOf(own), await stateOf(others)]).toEqual(["accepted", "pending"]);
  });

  test("serves both codes of a double click, is accepted once, and serves no later sign-in", async () => {
    const [{ id, email, token: invitation_token }, browser] = [await invite(club.id), client()];
    const { link } = await workos.passwordless.createSession({ type: "MagicLink", email });
    await browser.request(link);
    const codes = [codeIn(await browser.form(link, { email })), codeIn(await browser.form(link, { email }))];
    const answers = await Promise.all(codes.map((code) => exchange(code, {}, { invitation_token })));
    expect(answers.map(({ body }) => body.organization_id)).toEqual([club.id, club.id]);
    expect(await sql("select 1 from events where name = 'invitation.accepted' and data->>'id' = $1", id)).toHaveLength(
      1,
    );
    expect((await exchange(await codeFor(email), {}, { invitation_token })).body.error).toBe("invitation_invalid");
  });
});

test("of two invitations at once, one is sent", async () => {
  const request = { email: newAddress(), organization_id: club.id };
  const answers = await Promise.all([1, 2].map(() => api("POST", INVITATIONS, request)));
  expect(answers.map(({ body }) => body.code ?? body.state).sort()).toEqual([
    "email_already_invited_to_organization",
    "pending",
  ]);
});

test("the console invites a list with a role, leaves out a member, resends and revokes", async () => {
  const [{ id: organizationId }, ann, bob] = [await organization(), newAddress(), newAddress()];
  const list = `${ann}\n${bob}\n${(await member(organizationId)).email}`;
  await inConsole("sendInvitations", { list, organizationId, roleSlug: "editor", lifetimeDays: "3" });
  const { data } = await users.listInvitations({ organizationId, order: "asc" });
  expect(data).toMatchObject([ann, bob].map((email) => ({ email, roleSlug: "editor", state: "pending" })));
  await smtp.next(ann);

  await sql("update invitations set expires_at = now() + interval '1 hour' where id = $1", data[0].id);
  await inConsole("sendInvitationAgain", { id: data[0].id });
  const again = (await smtp.next(ann)).text;
  expect([again.includes(data[0].acceptInvitationUrl), again.includes("3 days")]).toEqual([true, true]);
  await inConsole("withdrawInvitation", { id: data[1].id });
  expect(await stateOf(data[1])).toBe("revoked");
});

test("a change of address revokes it, for the old address and the new", async () => {
  const [invitation, email] = [await invite(club.id), newAddress()];
  await users.updateUser({ userId: await userId(invitation.email), email });
  expect([
    await stateOf(invitation),
    await outcome(club.path, email),
    await outcome(club.path, invitation.email),
  ]).toEqual(["revoked", "not_a_member", "not_a_member"]);
});
