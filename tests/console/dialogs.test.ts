// Each test reads what a dialog or a notice promises, does it, and checks that it came true. Sign-up is closed.

import { describe, expect, test } from "vitest";
import { submitForm } from "../support/actions";
import { appsOf } from "../support/apps";
import { directoryOf } from "../support/directory";
import { wordsOf } from "../support/feedback";
import { dialogIn } from "../support/pages";
import { APP_CALLBACK } from "../support/postern";
import { startReceiver } from "../support/receiver";
import { newAddress, startStack } from "../support/stack";
import { teamsOf } from "../support/teams";

const stack = await startStack({
  POSTERN_SIGN_UP: "closed",
  POSTERN_REDIRECT_URIS: undefined,
  POSTERN_WEBHOOKS_ALLOW_PRIVATE: true,
});
const { url, client, sql, signIn, sessionOf, workos, api } = stack;
const { admin, inConsole, organization, saveConnection, member, userId } = await directoryOf(stack);
const { addApp, enter, userinfo, visitSite } = appsOf(stack, admin);
const { invite, confirmFrom } = teamsOf(stack);

const read = async (path) => wordsOf(await admin.request(path));
const dialog = async (path, question) => dialogIn(await admin.request(path), question);

async function isAdmitted(email, path = "/auth/passwordless") {
  await client().json(path, { email });
  return (await sessionOf(email)).reason === null;
}

describe("deleting a user", () => {
  const tagged = (email) => email.replace("@", "+tag@");
  async function blocked(email) {
    await inConsole("blockUser", { id: await userId(email) });
    return email;
  }

  test.each([
    ["at no verified domain", async () => newAddress(), false],
    ["at a verified domain", async () => newAddress((await organization()).domain), true],
    [
      "at a members-only domain",
      async () => {
        const { id, domain } = await organization({ audience: "members" });
        return (await member(id, newAddress(domain))).email;
      },
      false,
    ],
    ["who is blocked, at a verified domain", async () => blocked(newAddress((await organization()).domain)), true],
    [
      "whose mailbox is blocked",
      async () => {
        const email = newAddress((await organization()).domain);
        await userId(tagged(email));
        return tagged(await blocked(email));
      },
      false,
    ],
    [
      "at a blocked domain",
      async () => {
        const { domain } = await organization();
        await inConsole("addDomainBlock", { domain });
        return newAddress(domain);
      },
      false,
    ],
  ])("%s says whether they can come back", async (_, arrange, comesBack) => {
    const email = await arrange();
    const path = `/admin/users/${await userId(email)}`;
    expect(await dialog(path, "Delete")).toContain(
      comesBack ? "They can sign in again as a new user, because" : "they cannot sign in again",
    );
    await submitForm(admin, path, "Delete");
    expect(await isAdmitted(email)).toBe(comesBack);
  });

  test("who could come back offers a block, which keeps them out", async () => {
    const email = newAddress((await organization()).domain);
    await submitForm(admin, `/admin/users/${await userId(email)}`, "Block instead");
    expect(await isAdmitted(email)).toBe(false);
  });
});

describe("taking someone out of an organization", () => {
  const cases = [
    ["at its domain", ({ domain }) => newAddress(domain), "They can join again by signing in", true],
    ["from elsewhere", () => newAddress(), "they cannot sign in afterwards", false],
  ];

  test.each(cases)("says whether an invitee %s can come back", async (_, address, promise, comesBack) => {
    for (const how of ["Remove", "Revoke"]) {
      const club = await organization();
      const { id, email } = await invite(club.id, { email: address(club) });
      const path = how === "Remove" ? `/admin/organizations/${club.id}` : `/admin/invitations/${id}`;
      const page = await admin.request(path);
      expect([
        dialogIn(page, how === "Remove" ? `Remove ${email}` : how),
        page.text.includes(">Block instead<"),
      ]).toEqual([expect.stringContaining(promise), comesBack]);
      const [{ id: membership }] = await sql("select id from memberships where organization_id = $1", club.id);
      await (how === "Remove" ? inConsole("removeMember", { id: membership }) : submitForm(admin, path, how));
      expect([await isAdmitted(email, club.path), await isAdmitted(email)]).toEqual([comesBack, comesBack]);
    }
  });

  test("says that a member from elsewhere can still sign in, and that a deactivation goes with the membership", async () => {
    const club = await organization();
    const [guest, colleague] = [await member(club.id), await member(club.id, newAddress(club.domain))];
    await inConsole("setMemberStatus", { id: colleague.id, status: "inactive" });
    const path = `/admin/organizations/${club.id}`;
    expect(await dialog(path, `Remove ${guest.email}`)).toContain("cannot join again, but can still sign in");
    expect(await dialog(path, `Remove ${colleague.email}`)).toMatch(/deactivation goes.*can join again/);
    for (const { id } of [guest, colleague]) await inConsole("removeMember", { id });
    expect([
      await isAdmitted(guest.email, club.path),
      await isAdmitted(guest.email),
      await isAdmitted(colleague.email, club.path),
    ]).toEqual([false, true, true]);
  });
});

test("ending someone's sessions names the apps that keep their own, and no gate", async () => {
  const club = await organization();
  const { email } = await member(club.id);
  const [person, path] = [await signIn(email), `/admin/users/${await userId(email)}`];
  expect(await dialog(path, "Block")).not.toContain("may still");
  const [site, tokens] = [
    visitSite(await addApp("gate", { name: "Wiki" })),
    await enter(person, await addApp("confidential", { name: "Gitea" })),
  ];
  await site.enter(person);
  const said = [
    ...(await Promise.all(["Block", "Delete", "Sign out on every device"].map((question) => dialog(path, question)))),
    ...(await Promise.all(
      ["Deactivate", `Remove ${email}`].map((question) => dialog(`/admin/organizations/${club.id}`, question)),
    )),
    dialogIn(await person.request("/dashboard"), "Sign out on every device"),
  ];
  for (const words of said) expect([words.includes("Gitea"), /Wiki|everywhere/.test(words)]).toEqual([true, false]);

  await submitForm(admin, path, "Block");
  expect([await person.whoAmI(), (await site.check()).status, (await userinfo(tokens.access_token)).status]).toEqual([
    null,
    302,
    401,
  ]);
  expect(await read(path)).toMatch(/Apps that may hold a session.*in the app itself\. Gitea/);
});

test.each([false, true])(
  "deleting one of two connections strands its domains unless they are moved (%s)",
  async (moves) => {
    const club = await organization();
    const other = await saveConnection(club.id, null);
    const email = newAddress(club.domain);
    expect(await dialog(`/admin/organizations/${club.id}`, `Delete ${club.domain}? Everyone`)).toContain(
      `Addresses at ${club.domain} are refused on the main login page unless you move them`,
    );
    await submitForm(admin, `/admin/organizations/${club.id}`, "Delete connection", { moveTo: moves ? other : "" });
    expect([await isAdmitted(email), (await sessionOf(email)).connection_id]).toEqual([moves, moves ? other : null]);
  },
);

test("a pending domain can be marked as verified", async () => {
  const club = await organization();
  const email = newAddress(`pending.${club.domain}`);
  expect(await isAdmitted(email)).toBe(false);
  await submitForm(admin, `/admin/organizations/${club.id}`, "Mark as verified");
  expect(await isAdmitted(email)).toBe(true);
});

describe("a change to groups names the apps first", () => {
  async function inApp(role) {
    const club = await organization();
    await inConsole("defineRole", { slug: role, name: role });
    const { id, email } = await member(club.id);
    await inConsole("setMemberRole", { id, roles: role });
    const app = await addApp("confidential", { name: `For ${role}`, organizations: club.id });
    const { access_token } = await enter(await signIn(email), app);
    return { club, groups: async () => (await userinfo(access_token)).body.groups };
  }

  test("for a new slug", async () => {
    const { club, groups } = await inApp("editor");
    const [path, before] = [`/admin/organizations/${club.id}`, await groups()];
    const fields = { name: "Club", slug: "renamed", color: "#000000" };
    const warned = await submitForm(admin, path, "Save appearance", fields);
    expect([wordsOf(warned), await groups()]).toEqual([
      expect.stringContaining("groups that Postern gives to For editor."),
      before,
    ]);
    await submitForm(admin, path, "Save appearance", fields, warned);
    expect(await groups()).toEqual(["renamed", "renamed:editor"]);
  });

  test("for a deleted role, which then leaves groups and invitations", async () => {
    const { club, groups } = await inApp("auditor");
    const invitation = await invite(club.id, { roleSlug: "auditor" });
    expect(await dialog("/admin/roles", "Delete auditor")).toMatch(/2 members will lose it.*gives to For auditor\./);
    await inConsole("removeRole", { id: (await workos.authorization.getEnvironmentRole("auditor")).id });
    expect((await groups())[1]).toMatch(/:member$/);
    expect((await workos.userManagement.getInvitation(invitation.id)).roleSlug).toBe("member");
  });
});

test("an app's page says who everyone is, also when an organization admits anyone", async () => {
  const [club, app] = [await organization(), await addApp("confidential")];
  const own = await addApp("confidential", { organizations: club.id });
  expect(await read(`/admin/apps/${app.id}`)).toMatch(
    /Sign-up is closed, so “everyone” is now your users and admins, whoever is invited, and anyone at org/,
  );
  expect(await isAdmitted(newAddress(), club.path)).toBe(false);

  await saveConnection(club.id, club.connection, { audience: "anyone" });
  const stranger = await signIn(newAddress(), { path: club.path });
  for (const each of [app, own]) {
    expect(await read(`/admin/apps/${each.id}`)).toContain(
      `Anyone with an email address can get into this app, because ${club.domain} admits anyone.`,
    );
    expect(await enter(stranger, each)).toHaveProperty("id_token");
  }
  await saveConnection(club.id, club.connection);
});

test("the invite form and the settings say where invitations lead, and offer the app's callback", async () => {
  const accept = async () => {
    const { acceptInvitationUrl, email } = await invite();
    const { url, location } = await confirmFrom(acceptInvitationUrl, email);
    return (location ?? url).split("?")[0];
  };
  await inConsole("addUri", { uri: APP_CALLBACK });
  for (const path of ["/admin/settings", "/admin/invitations/new"])
    expect(await read(path)).toContain("Invitations lead to Postern’s own account page");
  expect(await accept()).toBe(`${url}/dashboard`);
  await submitForm(admin, "/admin/invitations/new", "Lead them there");
  expect([await read("/admin/invitations/new"), await accept()]).toEqual([
    expect.stringContaining(`Invitations lead to ${APP_CALLBACK}`),
    APP_CALLBACK,
  ]);
});

test("a webhook endpoint is failing until it takes a delivery, and a disabled one queues nothing", async () => {
  let status = 500;
  const receiver = await startReceiver((response) => response.writeHead(status).end());
  const { id } = (await api("POST", "/webhook_endpoints", { endpoint_url: receiver.url, events: ["user.created"] }))
    .body;
  const path = `/admin/webhooks/${id}`;
  const switchTo = (status) => api("PATCH", `/webhook_endpoints/${id}`, { status });
  await userId(newAddress());
  for (const page of ["/admin/webhooks", path]) await expect.poll(() => read(page)).toContain("Failing since");

  await switchTo("disabled");
  const deliveries = () => sql("select id from outbox where endpoint_id = $1", id);
  await expect(inConsole("replay", { id: (await deliveries())[0].id })).rejects.toThrow("changed nothing");
  const words = await read(path);
  expect([(await deliveries()).length, words.includes("Paused"), /Replay|Retry at/.test(words)]).toEqual([
    1,
    true,
    false,
  ]);

  status = 200;
  await switchTo("enabled");
  await expect.poll(() => read("/admin/webhooks")).toContain("Enabled");
});
