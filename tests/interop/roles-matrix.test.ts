// Who may open each page and send each action. Both lists come from the build, and whatever is not named here is an owner's.
import { describe, expect, test } from "vitest";
import { ACTIONS, act } from "../support/actions";
import { everyChange } from "../support/every-change";
import { fillEveryPage } from "../support/every-page";
import { RAISED_LIMITS } from "../support/load";
import { ADMIN } from "../support/postern";
import { freePort } from "../support/processes";
import { newAddress, startStack } from "../support/stack";

const stack = await startStack({
  ...RAISED_LIMITS,
  POSTERN_WEBHOOKS_ALLOW_PRIVATE: true,
  POSTERN_REDIRECT_URIS: undefined,
  POSTERN_DNS_SERVERS: `127.0.0.1:${await freePort()}`,
});
const { sql, client, signIn, smtp, ask, api } = stack;
const { pages, routes, ids } = await fillEveryPage(stack);
const { changes, admin: owner, team, newTeam } = await everyChange(stack);
const otherTeam = await newTeam();
await act(owner, "grantAdmin", { email: "help@example.com", role: "support" });

/** The manager's own address, confirmed by a button alone. */
async function oneClick() {
  const browser = client();
  await sql("update connections set confirmation = 'button' where id = $1", team.connection);
  await client().json(team.path, { email: team.boss.email });
  await browser.follow(await browser.form((await smtp.next(team.boss.email)).link, {}));
  expect(await browser.whoAmI()).toBe(team.boss.email);
  return browser;
}

const people = {
  owner,
  supporter: await signIn("help@example.com"),
  manager: team.manager,
  "another manager": otherTeam.manager,
  member: await signIn((await team.colleague()).email, { path: team.path }),
  "one click": await oneClick(),
  nobody: client(),
};
const { supporter } = people;

const SUPPORT_PAGES = /^\/admin(\/(sessions|failures|users|organizations|invitations)(\/[a-z_]+_\w{26})?)?$/;
const SUPPORT_ACTIONS = [
  ...["sendAgain", "revokeLink", "sendInvitationAgain", "withdrawInvitation", "clearLimits", "clearClientLimits"],
  ...["clearOneLimit", "endSession", "endAllSessions", "blockUser", "unblockUser"],
];
const entries = async () => (await sql("select count(*)::int from audit_entries"))[0].count;

async function changesAnything(send) {
  const before = await entries();
  await send();
  return (await entries()) > before;
}

test.each([...pages, ...routes, team.page].map((path) => [path.replace(/_\w{26}/, ""), path]))(
  "%s",
  async (_, path) => {
    const opening = [];
    for (const [who, browser] of Object.entries(people))
      if ((await browser.request(path)).status === 200) opening.push(who);
    expect(opening).toEqual(
      path === team.page ? ["manager"] : SUPPORT_PAGES.test(path) ? ["owner", "supporter"] : ["owner"],
    );
  },
);

const guarded = ACTIONS.filter(({ filename }) => /^app\/admin|\/members\//.test(filename));

test("every other action is one by which a person signs in or looks after their own account", () => {
  const files = new Set(ACTIONS.filter((action) => !guarded.includes(action)).map(({ filename }) => filename));
  expect([...files].sort()).toEqual([
    "app/(sign-in)/actions.ts",
    "app/dashboard/actions.ts",
    "app/dashboard/passkey-actions.ts",
  ]);
});

test.each(guarded.filter(({ exportedName }) => exportedName !== "previewAppearance"))(
  "action $exportedName",
  async ({ exportedName: name, filename }) => {
    const allowed = filename.includes("/members/")
      ? ["manager"]
      : SUPPORT_ACTIONS.includes(name)
        ? ["owner", "supporter"]
        : ["owner"];
    let send = await changes[`action ${name}`]();
    const succeeding = [];
    for (const [who, browser] of Object.entries(people).reverse()) {
      if (!(await changesAnything(() => send(browser)))) continue;
      succeeding.unshift(who);
      send = await changes[`action ${name}`]();
    }
    expect(succeeding).toEqual(allowed);
    if (!filename.includes("/members/") || name === "inviteColleague") return;
    const withOwnOrganization = () => send(otherTeam.manager, { organizationId: otherTeam.id });
    expect(await changesAnything(withOwnOrganization), "with a member of the wrong organization").toBe(false);
  },
);

describe("a supporter", () => {
  test("sees no button, link or secret that is not theirs", async () => {
    await act(owner, "blockUser", { id: ids.users });
    const [{ verification_token }] = await sql("select verification_token from domains where domain = 'later.example'");
    const [{ token }] = await sql("select token from invitations where id = $1", ids.invitations);
    for (const path of pages.filter((page) => SUPPORT_PAGES.test(page))) {
      const { text } = await supporter.request(path);
      const offered = guarded.filter(({ id }) => text.includes(id)).map(({ exportedName }) => exportedName);
      const links = [...text.matchAll(/href="(\/admin[^"?]*)/g)].map(([, href]) => href);
      expect(
        [
          offered.filter((name) => ![...SUPPORT_ACTIONS, "saveUser"].includes(name)),
          links.filter((href) => !SUPPORT_PAGES.test(href)),
          [verification_token, token].filter((secret) => text.includes(secret)),
        ],
        path,
      ).toEqual([[], [], []]);
    }
  });

  test("edits a name, and not an address", async () => {
    const { id, email } = (await api("POST", "/user_management/users", { email: newAddress() })).body;
    const save = (more) =>
      changesAnything(() => act(supporter, "saveUser", { id, email, firstName: "Ann", lastName: "", ...more }));
    expect([await save(), await save({ email: newAddress() })]).toEqual([true, false]);
  });

  test.each([ADMIN, "admin+tag@example.com", "help@example.com"])(
    "can do nothing to the account of %s",
    async (email) => {
      const { id: userId } = (await (await signIn(email)).request("/auth/session")).body.user;
      const [device] = await sql("select id from user_sessions where user_id = $1 order by created_at desc", userId);
      const link = await ask(client(), email);
      const invitation = (await api("POST", "/user_management/invitations", { email, organization_id: team.id })).body;
      await smtp.next(email);
      const tries = {
        ...{ blockUser: { id: userId }, unblockUser: { id: userId }, endAllSessions: { userId }, endSession: device },
        ...{
          sendAgain: { id: link.id },
          revokeLink: { id: link.id },
          clearLimits: { email },
          clearClientLimits: { client: email },
          clearOneLimit: { key: `form_address ${email}` },
        },
        ...{ sendInvitationAgain: { id: invitation.id }, withdrawInvitation: { id: invitation.id } },
        saveUser: { id: userId, email, firstName: "Renamed", lastName: "" },
      };
      for (const [name, fields] of Object.entries(tries))
        expect(await changesAnything(() => act(supporter, name, fields)), name).toBe(false);
      for (const path of [`users/${userId}`, `sessions/${link.id}`, `invitations/${invitation.id}`]) {
        const { text } = await supporter.request(`/admin/${path}`);
        expect(
          guarded.filter(({ id }) => text.includes(id)),
          path,
        ).toEqual([]);
      }
    },
  );

  test("clears a client's limits, but not its guesses at an admin's code, which an owner can", async () => {
    const keyOf = (email) => `guess_address_and_client ${email} 192.0.2.77`;
    for (const email of ["admin+tag@example.com", "someone@example.com"])
      await sql(
        "insert into limit_counters (key, email, count, resets_at) values ($1, $2, 5, now() + interval '1 hour')",
        keyOf(email),
        email,
      );
    async function leftBy(admin) {
      await act(admin, "clearClientLimits", { client: "192.0.2.77" });
      return (await sql("select key from limit_counters where key like '% 192.0.2.77'")).map(({ key }) => key);
    }
    expect([await leftBy(supporter), await leftBy(owner)]).toEqual([[keyOf("admin+tag@example.com")], []]);
  });

  test("is no admin to an older replica, and cannot run a provider's trial", async () => {
    expect(await sql("select from admins where email = 'help@example.com'")).toEqual([]);
    const [{ name }] = await sql("select name from providers where id = $1", ids.providers);
    expect((await supporter.follow(`/auth/provider/${name}/trial`)).status).toBe(403);
  });
});
