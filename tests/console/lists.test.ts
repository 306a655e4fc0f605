// Inviting and adding a list: every entry is accounted for, and what is previewed is what is stored.

import { describe, expect, test } from "vitest";
import { submitForm } from "../support/actions";
import { directoryOf } from "../support/directory";
import { wordsOf } from "../support/feedback";
import { newAddress, sharedStack } from "../support/stack";
import { teamsOf } from "../support/teams";

const stack = await sharedStack();
const { sql, smtp, workos, api } = stack;
const { admin, inConsole, organization, member, userId } = await directoryOf(stack);
const { invite, lapse, tokensFrom } = teamsOf(stack);
const um = workos.userManagement;
await inConsole("defineRole", { slug: "admin", name: "Administrator" });

const FORMS = {
  invite: {
    path: (id) => `/admin/invitations/new?organization=${id}`,
    first: "Send invitations",
    confirm: /Send \d+ invitations?/,
  },
  add: { path: (id) => `/admin/organizations/${id}/import`, first: "Preview", confirm: /Add [\d,]+ members?/ },
};

/** Sends the list. `confirm` then goes ahead with the columns on show, as a browser would. */
async function send(purpose, organizationId, list) {
  const { path, first, confirm } = FORMS[purpose];
  const fields = { list, lifetimeDays: "7" };
  async function outcome(page) {
    const selected = page.text.matchAll(/<select[^>]* name="(\w+)"(?:(?!<\/select>).)*?value="(\w*)" selected/g);
    const columns = Object.fromEntries([...selected].map(([, name, value]) => [name, value]));
    const words = wordsOf(page.location ? await admin.request(page.location) : page);
    const goOn = async (changes) =>
      outcome(
        await submitForm(
          admin,
          path(organizationId),
          confirm.exec(words)[0],
          { ...columns, ...fields, confirmed: "yes", ...changes },
          page,
        ),
      );
    return { words, confirm: goOn };
  }
  return outcome(await submitForm(admin, path(organizationId), first, fields));
}

const stored = async (organizationId) =>
  (
    await sql(
      `select email, first_name, roles from memberships m join users u on u.id = user_id where organization_id = $1 order by email`,
      organizationId,
    )
  ).map(Object.values);

test("a mistyped address among two is refused by name and line, and the other is invited", async () => {
  const { id } = await organization();
  const { words } = await send("invite", id, "l1@guest.example, l2.guest.example");
  expect(words).toMatch(/1 invitation queued.*Line 1, l2.guest.example: Not one valid email address/);
  expect(await stored(id)).toEqual([["l1@guest.example", null, ["member"]]]);
});

test.each([
  "Ann\tann@a.example\tboss@a.example",
  "Ann,ann@a.example,boss@a.example",
  "Ann,ann@a.example,boss@a.example\nBo,bo@a.example,boss@a.example",
  "ann@a.example,boss@a.example\nbo@a.example,boss@a.example",
  "Ann <ann@a.example>",
])("%j is more than addresses, and is shown before anyone is invited", async (list) => {
  const { id } = await organization();
  expect([(await send("invite", id, list)).words, await stored(id)]).toEqual([
    expect.stringContaining("Nothing has changed yet"),
    [],
  ]);
});

describe.each(["invite", "add"])("to %s", (purpose) => {
  test("a list that was corrected after its preview is shown again", async () => {
    const [{ id }, corrected] = [await organization(), { list: `Email\n${purpose}@right.example` }];
    const again = await (await send(purpose, id, `Email\n${purpose}@wrnog.example`)).confirm(corrected);
    expect([again.words, await stored(id)]).toEqual([expect.stringMatching(/Nobody was.*@right.example/), []]);
    await again.confirm(corrected);
    expect(await stored(id)).toEqual([[`${purpose}@right.example`, null, ["member"]]]);
  });

  test("stores the names and roles that it showed, and leaves out the suspended", async () => {
    const [{ id }, at] = [await organization(), (name) => `${name}@${purpose}.example`];
    await userId(at("a-nameless"));
    await um.createUser({ email: at("b-named"), firstName: "Kept" });
    await lapse(await invite(id, { email: at("c-lapsed"), roleSlug: "admin" }));
    const rows = [
      "a-nameless,Ann,Administrator,Active",
      "b-named,Other,,",
      "c-lapsed,Cy,,Active",
      "d-gone,Di,,Suspended",
      "e-odd,Ed,Chef,Active",
    ];
    const preview = await send(
      purpose,
      id,
      `Email,First name,Role,Status\n${rows.map((row) => row.replace(/^[\w-]+/, at)).join("\n")}`,
    );
    expect(preview.words).toMatch(
      /3 to \w+, 2 refused.* Ann admin 2 .* Kept member 3 .* Cy member 4 .*Left out: Status is “Suspended”.*no role “Chef”/,
    );
    const { words } = await preview.confirm();
    expect(words).toMatch(purpose === "add" ? /Added 3 members.*3 active members/ : /Queued 3 invitations/);
    expect(await stored(id)).toEqual([
      [at("a-nameless"), "Ann", ["admin"]],
      [at("b-named"), "Kept", ["member"]],
      [at("c-lapsed"), "Cy", ["member"]],
    ]);
    const found = wordsOf(await admin.request(`/admin/organizations/${id}?q=kept`)).match(/\S+@\S+example/g);
    expect(new Set(found)).toEqual(new Set([at("b-named")]));
  });

  test("warns first of someone who could not sign in", async () => {
    const [{ id }, email] = [await organization(), newAddress()];
    await inConsole("blockUser", { id: await userId(email) });
    expect([(await send(purpose, id, email)).words, await stored(id), smtp.to(email)]).toEqual([
      expect.stringMatching(/but cannot sign in. The user is blocked/),
      [],
      [],
    ]);
  });
});

test("a thousand rows are added, each with its events", async () => {
  const { id } = await organization();
  const list = `Email,Name\n${Array.from({ length: 1000 }, (_, index) => `row${index}@many.example,Row ${index}`).join("\n")}`;
  expect((await (await send("add", id, list)).confirm()).words).toContain("Added 1,000 members");
  expect(
    await sql(
      "select count(*)::int from events where organization_id = $1 and name = 'organization_membership.created'",
      id,
    ),
  ).toEqual([{ count: 1000 }]);
});

describe("a deactivated admin", () => {
  async function deactivatedAdmin() {
    const club = await organization();
    const { id, email, userId } = await member(club.id);
    await um.updateOrganizationMembership(id, { roleSlug: "admin" });
    await um.deactivateOrganizationMembership(id);
    return { club, id, email, userId, roleNow: async () => (await um.getOrganizationMembership(id)).role.slug };
  }

  test("who is added again without a role is a member, and who is reactivated is an admin", async () => {
    const [added, reactivated] = [await deactivatedAdmin(), await deactivatedAdmin()];
    await um.createOrganizationMembership({ userId: added.userId, organizationId: added.club.id });
    await um.reactivateOrganizationMembership(reactivated.id);
    expect([await added.roleNow(), await reactivated.roleNow()]).toEqual(["member", "admin"]);
  });

  test("who is invited as a member comes back as one, after a warning", async () => {
    const { club, id, email, roleNow } = await deactivatedAdmin();
    const warned = await send("invite", club.id, email);
    expect([warned.words, smtp.to(email)]).toEqual([expect.stringContaining("1 invitation cannot work"), []]);
    await warned.confirm();
    await smtp.next(email);
    await um.reactivateOrganizationMembership(id);
    const [invitation] = (await um.listInvitations({ email })).data;
    await tokensFrom(invitation.acceptInvitationUrl, email);
    expect([(await um.getInvitation(invitation.id)).state, await roleNow()]).toEqual(["accepted", "member"]);
  });
});

test.each(["deactivate", "reactivate"])("to %s a pending membership gives WorkOS's error", async (verb) => {
  const { organizationId } = await invite((await organization()).id);
  const [{ id }] = await sql("select id from memberships where organization_id = $1", organizationId);
  const { status, body } = await api("PUT", `/user_management/organization_memberships/${id}/${verb}`);
  expect([status, body.code]).toEqual([400, `cannot_${verb}_pending_organization_membership`]);
});
