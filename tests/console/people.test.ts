// A person's page answers "I can't sign in", and its edits and deletions leave no admin behind.

import { describe, expect, test } from "vitest";
import { submitForm } from "../support/actions";
import { appsOf } from "../support/apps";
import { nextClientIp } from "../support/client";
import { directoryOf } from "../support/directory";
import { wordsOf } from "../support/feedback";
import { dialogIn, hrefOf } from "../support/pages";
import { times } from "../support/parallel";
import { ADMIN } from "../support/postern";
import { refusal } from "../support/smtp";
import { newAddress, sharedStack } from "../support/stack";
import { teamsOf } from "../support/teams";

const stack = await sharedStack();
const { client, sql, signIn, smtp, sessionOf, workos, api } = stack;
const { admin, inConsole, organization, member, userId } = await directoryOf(stack);
const { invite, lapse } = teamsOf(stack);

const read = async (path) => wordsOf(await admin.request(path));
const pathOf = async (email) => `/admin/users/${await userId(email)}`;
const from = (ip) => client({ headers: { "x-forwarded-for": ip } });
const request = async (browser, email) => (await browser.json("/auth/passwordless", { email })).status;
const opensConsole = async (email) => (await (await signIn(email)).request("/admin")).status === 200;
const ALL_CLEAR = "No block, rule, limit or hold keeps this address out";

describe("a user's history", () => {
  test.each([
    [
      "the console",
      (id, email) => submitForm(admin, `/admin/users/${id}`, "Save user", { email, firstName: "Ann", lastName: "" }),
    ],
    ["the API", (userId, email) => workos.userManagement.updateUser({ userId, email, firstName: "Ann" })],
  ])("follows an edit through %s, and stays away from the address's next holder", async (_, edit) => {
    const [before, after] = [await signIn(), newAddress()];
    const [id, attempt] = [await userId(before.email), await sessionOf(before.email)];
    await edit(id, after);
    expect(await workos.userManagement.getUser(id)).toMatchObject({ email: after, firstName: "Ann" });
    await signIn(before.email);
    const attemptsOn = async (path) => [
      ...new Set((await admin.request(path)).text.match(/passwordless_session_\w+/g)),
    ];
    expect([await before.whoAmI(), await attemptsOn(`/admin/users/${id}`)]).toEqual([null, [attempt.id]]);
    expect(await attemptsOn(await pathOf(before.email))).toEqual([(await sessionOf(before.email)).id]);
  });
});

describe("an admin's user", () => {
  async function storedAdmin() {
    const email = newAddress();
    await inConsole("grantAdmin", { email });
    return { email, id: await userId(email) };
  }

  test("is marked in the list and on its page", async () => {
    const { email, id } = await storedAdmin();
    await userId(newAddress());
    expect((await read("/admin/users")).match(/\S+ Admin /g)).toEqual([`${email} Admin `, `${ADMIN} Admin `]);
    expect(dialogIn(await admin.request(`/admin/users/${id}`), "Delete")).toContain("They stop being an admin");
  });

  test.each([
    ["deleted in the console", (id) => inConsole("removeUser", { id })],
    ["deleted through the API", (id) => workos.userManagement.deleteUser(id)],
    ["given a new address through the API", (userId, email) => workos.userManagement.updateUser({ userId, email })],
    [
      "given one in the console, without the grant",
      (id, email) => inConsole("saveUser", { id, email, firstName: "", lastName: "" }),
    ],
  ])("that is %s leaves the console to neither address", async (_, change) => {
    const [{ email, id }, next] = [await storedAdmin(), newAddress()];
    await change(id, next);
    expect([await opensConsole(email), await opensConsole(next)]).toEqual([false, false]);
  });

  test("takes the grant along only by an edit in the console", async () => {
    const [{ email, id }, next] = [await storedAdmin(), newAddress()];
    await inConsole("saveUser", { id, email: next, firstName: "", lastName: "", staysAdmin: "on" });
    expect([await opensConsole(email), await opensConsole(next)]).toEqual([false, true]);
  });

  test("that the environment names is neither deleted nor moved", async () => {
    const path = `/user_management/users/${await userId(ADMIN)}`;
    for (const { status, body } of [await api("DELETE", path), await api("PUT", path, { email: newAddress() })])
      expect([status, body.code]).toEqual([422, "admin_in_settings"]);
    expect([(await api("PUT", path, { email: ADMIN, first_name: "Ada" })).status, await admin.whoAmI()]).toEqual([
      200,
      ADMIN,
    ]);
  });
});

describe("what keeps someone from signing in", () => {
  async function exhaustLimitOf(ip) {
    await times(51, () => request(from(ip), newAddress()));
  }

  test("is their office's limit, on their page and their newest sign-in, where it is cleared", async () => {
    for (const pageOf of [pathOf, async (email) => `/admin/sessions/${(await sessionOf(email)).id}`]) {
      const [office, { email }] = [nextClientIp(), await signIn()];
      await exhaustLimitOf(office);
      expect(await request(from(office), email)).toBe(429);
      for (const path of [await pageOf(email), `/admin/failures?q=${email}`])
        expect(await read(path)).toContain("Form requests from one client");
      await submitForm(admin, await pageOf(email), "Clear limits");
      expect([await read(await pathOf(email)), await request(from(office), email)]).toEqual([
        expect.stringContaining(ALL_CLEAR),
        200,
      ]);
    }
  });

  test("is not denied for someone whom Postern has never seen, and made-up addresses are not kept", async () => {
    const [office, stranger] = [nextClientIp(), newAddress()];
    await exhaustLimitOf(office);
    await request(from(office), stranger);
    expect(await read(`/admin/failures?q=${stranger}`)).toContain("Others are in force");
    expect(await sql("select from incidents where email = $1", stranger)).toEqual([]);
  });

  test("is not called cleared when it was not", async () => {
    const { email } = await signIn();
    await sql("insert into incidents (hour, kind, email, client) values (now(), 'refused', $1, '')", email);
    const clear = async () => wordsOf(await submitForm(admin, `/admin/failures?q=${email}`, "Clear limits"));
    expect(await clear()).toContain("No limit was in force.");
    await sql("update limit_counters set count = 1000000 where key = 'mail all'");
    expect(await clear()).toMatch(/Still in force: The hourly mail cap/);
    await sql("delete from limit_counters");
  });

  test("is a block on their mailbox, with a link to it, and goes with the blocked user", async () => {
    const [zed, tag] = [newAddress(), (tag) => zed.replace("@", `+${tag}@`)];
    const sibling = await signIn(tag("own"));
    const id = await userId(zed);
    expect(dialogIn(await admin.request(`/admin/users/${id}`), "Block")).toContain(
      `need a block of their own: ${tag("own")}`,
    );
    await inConsole("blockUser", { id });
    await request(client(), tag("work"));
    const refused = await admin.request(`/admin/sessions/${(await sessionOf(tag("work"))).id}`);
    expect([hrefOf(refused, zed), await sibling.whoAmI()]).toEqual([`/admin/users/${id}`, tag("own")]);

    await inConsole("removeUser", { id });
    const traces = await sql(
      `select from passwordless_sessions where email = $1 union all select from incidents where email = $1
      union all select from events where strpos(data::text, $1) > 0 union all select from browser_addresses where email = $1`,
      tag("work"),
    );
    expect([traces, (await sessionOf(tag("own"))).status]).toEqual([[], "completed"]);
  });

  test("is a held address, which is released there", async () => {
    const [email, answers] = [newAddress(), [refusal(550, "5.1.1 no such user")]];
    smtp.onRecipient = (to) => (to === email ? answers.shift() : null);
    const path = await pathOf(email);
    await request(client(), email);
    await expect.poll(() => read(path)).toMatch(/held back.*no such user.*next at/);
    await submitForm(admin, path, "Clear the hold");
    expect(await (await signIn(email)).whoAmI()).toBe(email);
  });

  test("is a deactivated membership, which is reactivated there", async () => {
    const club = await organization();
    const { id, email } = await member(club.id);
    await inConsole("setMemberStatus", { id, status: "inactive" });
    expect(await read(await pathOf(email))).toContain(`${club.domain} refuses this address`);
    await submitForm(admin, await pathOf(email), "Reactivate");
    expect(await (await signIn(email, { path: club.path })).whoAmI()).toBe(email);
  });

  test("is an invitation that cannot work or has expired, which is made again there", async () => {
    const off = await organization({ active: false });
    const [stuck, lapsed] = [await invite(off.id), await invite((await organization()).id, { roleSlug: "editor" })];
    await lapse(lapsed);
    expect(await read(await pathOf(stuck.email))).toMatch(/cannot work There is no active connection/);
    expect(wordsOf(await submitForm(admin, `/admin/invitations/${stuck.id}`, "Send again"))).toContain(
      "Nothing was sent",
    );
    for (const path of [`/admin/invitations/${lapsed.id}`, `/admin/organizations/${lapsed.organizationId}`])
      expect(await read(path)).toContain("Invite again");
    await submitForm(admin, await pathOf(lapsed.email), "Invite again");
    const [newest] = (await workos.userManagement.listInvitations({ email: lapsed.email })).data;
    expect([newest.state, newest.roleSlug, (await smtp.next(lapsed.email)).text]).toEqual([
      "pending",
      "editor",
      expect.stringContaining(newest.token),
    ]);
    expect(smtp.to(stuck.email)).toHaveLength(1);
  });

  test("is an app's audience, until they join it", async () => {
    const [staff, person, { addApp, enter }] = [await organization(), await signIn(), appsOf(stack, admin)];
    await enter(person, await addApp("confidential", { name: "Payroll", organizations: staff.id }));
    expect(await read(await pathOf(person.email))).toContain("Payroll refuses them");
    await member(staff.id, person.email);
    expect(await read(await pathOf(person.email))).toContain(ALL_CLEAR);
  });
});

test("an international address is shown and found as typed, in whole or in part", async () => {
  const typed = "info@müller.example";
  const { id } = await workos.organizations.createOrganization({
    name: "Mill",
    domainData: [{ domain: "müller.example", state: "verified" }],
  });
  await workos.userManagement.sendInvitation({ email: typed, organizationId: id });
  await times(
    4,
    (
      (browser) => () =>
        request(browser, typed)
    )(client()),
  );
  await sql("insert into held_addresses (email, reason, detail) values ('info@xn--mller-kva.example', 'bounced', '')");
  for (const path of ["users", "sessions", "invitations", "failures", "mail", `organizations/${id}`])
    for (const q of ["müller", "MÜL", "fo@mü", typed]) {
      const words = await read(`/admin/${path}?q=${encodeURIComponent(q)}`);
      expect([path, q, words.includes(typed), words.includes("xn--")]).toEqual([path, q, true, false]);
    }
  expect([await read("/admin/organizations?q=mül"), await read("/admin/users?q=möller")]).toEqual([
    expect.stringContaining("müller.example"),
    expect.stringContaining("No user matches"),
  ]);
});

test("a mail that the relay refuses is called bounced on every page", async () => {
  const bounced = async () => Number(/Bounced (\d+)/.exec(await read("/admin"))?.[1] ?? 0);
  const [email, before] = [newAddress(), await bounced()];
  smtp.onRecipient = (to) => (to === email ? refusal(550, "5.1.1 no such user") : null);
  await request(client(), email);
  await expect.poll(bounced).toBe(before + 1);
  expect(await read("/admin")).toContain("These overlap");
  for (const path of ["sessions?delivery=bounced", "sessions?stage=bounced", "mail"])
    expect(await read(`/admin/${path}`)).toMatch(new RegExp(`${email} (Pending )?Bounced`));
  const own = await read(`/admin/sessions/${(await sessionOf(email)).id}`);
  expect([/The mail bounced.*Mail bounced.*Mail Bounced/.test(own), /failed/i.test(own)]).toEqual([true, false]);
});
