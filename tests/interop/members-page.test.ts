// A customer's own members page, the link that leads there, and invitations that take one mail.
import { describe, expect, test } from "vitest";
import { act, submitForm } from "../support/actions";
import { parametersOf } from "../support/apps";
import { startChromium } from "../support/browser";
import { hiddenFields } from "../support/client";
import { companiesOf } from "../support/company";
import { directoryOf } from "../support/directory";
import { wordsOf } from "../support/feedback";
import { managersOf } from "../support/managers";
import { times } from "../support/parallel";
import { SCANNERS } from "../support/scanners";
import { refusal } from "../support/smtp";
import { newAddress, startStack } from "../support/stack";
import { teamsOf } from "../support/teams";

const stack = await startStack({ POSTERN_REDIRECT_URIS: undefined, POSTERN_LIMIT_INVITATIONS_PER_HOUR: 100 });
const { api, client, sql, smtp, signIn, workos } = stack;
const directory = await directoryOf(stack);
const { admin, inConsole, organization, userId } = directory;
await inConsole("addUri", { uri: "https://app.example.com/callback" });
const newTeam = await managersOf(stack, directory);
const { invite, stateOf } = teamsOf(stack);
const newBrowser = await startChromium();
const linkIn = ({ text }) => /^http\S+\/login\/invitation\S+$/m.exec(text)[0];

describe("a manager", () => {
  test("gives or takes only member and their own roles, and removes nobody who holds another", async () => {
    const { send, colleague, boss, stateOf: read } = await newTeam();
    const [plain, accountant] = [await colleague(), await colleague("billing")];
    const rolesOf = async (membership) => (await read(membership)).roles.map(({ slug }) => slug).join();
    await send("setColleagueRoles", { id: plain.id, roles: "billing" });
    await send("setColleagueRoles", { id: accountant.id, roles: "member" });
    await send("inviteColleague", { email: "sneaky@example.com", role: "billing" });
    for (const { id } of [accountant, boss])
      for (const action of ["setColleagueActive", "removeColleague"]) await send(action, { id, to: "inactive" });
    expect([
      await rolesOf(plain),
      await rolesOf(accountant),
      (await read(accountant)).status,
      (await read(boss)).status,
    ]).toEqual(["member", "billing", "active", "active"]);
    expect(await sql("select from users where email = 'sneaky@example.com'")).toEqual([]);

    await inConsole("setMemberStatus", { id: accountant.id, status: "inactive" });
    await send("setColleagueActive", { id: accountant.id, to: "active" });
    await send("setColleagueRoles", { id: plain.id, roles: "boss" });
    expect([(await read(accountant)).status, await rolesOf(plain)]).toEqual(["inactive", "boss"]);
  });

  test("and another cannot deactivate each other at the same moment", async () => {
    const team = await newTeam();
    const second = await team.colleague("boss");
    const browser = await signIn(second.email, { path: team.path });
    await Promise.all([
      team.send("setColleagueActive", { id: second.id, to: "inactive" }),
      team.send("setColleagueActive", { id: team.boss.id, to: "inactive" }, browser),
    ]);
    expect((await Promise.all([second, team.boss].map(team.stateOf))).map(({ status }) => status).sort()).toEqual([
      "active",
      "inactive",
    ]);
  });

  test("learns nothing of an invitee but what became of the mail", async () => {
    const { manager, page } = await newTeam();
    const known = await workos.userManagement.createUser({
      email: newAddress(),
      firstName: "Secret",
      lastName: "Name",
    });
    await api("POST", `/user_management/users/${known.id}/block`);
    smtp.onRecipient = (to) =>
      to.startsWith("gone")
        ? refusal(550, "5.1.1 private reply")
        : to.startsWith("slow")
          ? refusal(452, "4.2.2 full")
          : null;
    for (const email of [known.email, "gone@example.com", "slow@example.com"])
      expect(wordsOf(await submitForm(manager, page, "Invite", { email, role: "member" }))).toContain(
        `The invitation to ${email} is being sent.`,
      );
    await expect
      .poll(async () => wordsOf(await manager.request(page)))
      .toMatch(
        new RegExp(
          `slow@example.com Invitation delayed.*gone@example.com Invitation not delivered.*${known.email} Invitation sent`,
        ),
      );
    smtp.onRecipient = () => null;
    expect((await manager.request(page)).text).not.toMatch(/Secret|private reply|locked/);
    expect(wordsOf(await manager.request(`${page}?q=secret`))).toContain("No member matches");
  });

  test("is told truly whether someone who is removed can come back", async () => {
    const team = await newTeam({ audience: "domains" });
    for (const [email, said, comesBack] of [
      [newAddress(team.domain), "can join again by signing in", true],
      [newAddress(), "need a new invitation", false],
    ]) {
      const { id } = await team.colleague("member", email);
      expect(wordsOf(await team.manager.request(`${team.page}?q=${email}`))).toContain(said);
      await team.send("removeColleague", { id });
      expect(await directory.outcome(team.path, email)).toBe(comesBack ? team.connection : "not_a_member");
    }
  });

  test("can use only a tenth of the hour's invitations", async () => {
    const { manager, page, send } = await newTeam();
    await times(10, () => send("inviteColleague", { email: newAddress(), role: "member" }));
    expect(wordsOf(await submitForm(manager, page, "Invite", { email: newAddress(), role: "member" }))).toContain(
      "Too many requests",
    );
  });
});

describe("an account link", async () => {
  const team = await newTeam();
  const linkFor = async (body, id = team.boss.userId) =>
    (await api("POST", `/user_management/users/${id}/account_link`, body)).body;

  test("names the account, waits for a click, works once, and leads back to the app", async () => {
    const { url, expires_at } = await linkFor({
      organization_id: team.id,
      return_url: "https://app.example.com/team?a=1",
    });
    expect(Math.round((Date.parse(expires_at) - Date.now()) / 60_000)).toBe(5);
    const browser = client();
    expect([wordsOf(await browser.request(url)).includes(`as ${team.boss.email}`), await browser.whoAmI()]).toEqual([
      true,
      null,
    ]);
    expect((await browser.follow(await browser.form(url, {}))).text).toMatch(
      /href="https:\/\/app.example.com\/team\?a=1"[^>]*>Back to the app.*Invite a colleague/s,
    );
    expect((await client().follow(await client().form(url, {}))).status).toBe(410);
    expect((await browser.request(`${team.page}?return_url=https://evil.example`)).text).not.toContain(
      "Back to the app",
    );
  });

  test("needs no click of the person who is signed in, and asks before it replaces another", async () => {
    expect((await team.manager.follow((await linkFor({})).url)).url).toMatch(/\/dashboard$/);
    expect(wordsOf(await (await signIn()).request((await linkFor({})).url))).toContain("Switch accounts?");
  });

  test("opens no console, and is refused for a stranger's origin, a non-member and a blocked user", async () => {
    const [browser, { user }] = [client(), (await admin.request("/auth/session")).body];
    await browser.follow(await browser.form((await linkFor({}, user.id)).url, {}));
    expect([await browser.whoAmI(), (await browser.request("/admin")).status]).toEqual([user.email, 403]);
    const blocked = (await api("POST", `/user_management/users/${await userId(newAddress())}/block`)).body.id;
    const open = await organization({ audience: "anyone" });
    const refused = [
      await linkFor({ return_url: "https://evil.example" }),
      await linkFor({ organization_id: open.id }),
      await linkFor({}, blocked),
    ];
    expect(refused.map(({ code }) => code)).toEqual([
      "invalid_request_parameters",
      "invalid_request_parameters",
      "sign_up_not_allowed",
    ]);
  });

  test("leads to the provider where that is required", async () => {
    const own = await companiesOf(stack, admin).company();
    await own.require();
    const ended = await own.idp.signIn(client(), (await linkFor({}, await userId(own.email))).url, {
      email: own.email,
    });
    expect(wordsOf(ended)).toContain(`Signed in as ${own.email}`);
  });

  // It is never mailed, and one click is all that it asks for. So a scanner that clicks does get in, with `caller` proof.
  test.each(Object.entries(SCANNERS))("after a scanner that %s", async (what, scan) => {
    const [{ url }, clicks, browser] = [await linkFor({}), /presses|submits/.test(what), client()];
    expect((await scan(url, newBrowser)).cookie.includes("postern_session")).toBe(clicks);
    await browser.follow(await browser.form(url, {}));
    expect(await browser.whoAmI()).toBe(clicks ? null : team.boss.email);
  });
});

describe("a newcomer's invitation", async () => {
  const { id } = await organization({ audience: "anyone", confirmation: "button" });

  async function accept(link, email, browser = client()) {
    const page = await browser.request(link);
    const sent = page.text.includes('action="/auth/invitation"')
      ? await browser.form("/auth/invitation", { ...hiddenFields(page.text), email })
      : await browser.action(link, { email });
    return Object.assign(browser, { ended: await browser.follow(sent) });
  }

  test.each(Object.entries(SCANNERS))("takes one mail after a scanner that %s", async (_, scan) => {
    const invitation = await invite(id);
    const { email, mail } = invitation;
    const { cookie, seen } = await scan(linkIn(mail), newBrowser);
    expect([cookie.includes("postern_session"), seen.includes(email.split("@")[0])]).toEqual([false, false]);
    expect(await (await accept(linkIn(mail), email)).whoAmI()).toBe(email);
    expect([await stateOf(invitation), smtp.to(email).length, mail.text.includes("Do not forward")]).toEqual([
      "accepted",
      1,
      true,
    ]);
  });

  test("survives a typo and a double click, and signs in one browser only", async () => {
    const { email, mail, token } = await invite(id);
    const browser = await accept(linkIn(mail), "typo@example.com");
    expect(wordsOf(browser.ended)).toContain("not the address that was invited");
    const fields = { invitation: token, key: parametersOf({ location: linkIn(mail) }).key, email };
    const clicks = await times(2, () => browser.form("/auth/invitation", fields));
    expect((await client().form("/auth/invitation", fields)).location).toContain("/login/sent/");
    await browser.follow(clicks[1]);
    expect(await browser.whoAmI()).toBe(email);
  });

  test.each([
    [
      "it is a day old",
      ({ email }) =>
        Promise.all(
          ["users", "invitations"].map((table) =>
            sql(`update ${table} set created_at = created_at - interval '24 hours' where email = $1`, email),
          ),
        ),
    ],
    ["the address has become an admin's", ({ email }) => act(admin, "grantAdmin", { email, role: "support" })],
    ["the user has another membership", async ({ email }) => invite((await organization()).id, { email })],
    [
      "another organization has verified its domain",
      () =>
        api("POST", "/organizations", {
          name: "Employer",
          domain_data: [{ domain: "employer.example", state: "verified" }],
        }),
      "newcomer@employer.example",
    ],
  ])("takes a second mail once %s", async (_, change, invited = newAddress()) => {
    const invitation = await invite(id, { email: invited });
    const { email, mail, token } = invitation;
    await change(invitation);
    const { key } = parametersOf({ location: linkIn(mail) });
    expect((await client().form("/auth/invitation", { invitation: token, key, email })).location).toContain(
      "/login/sent/",
    );
  });

  test("has a key that the API never returns, and that an existing user's mail lacks", async () => {
    const { email, mail, token, acceptInvitationUrl, id: invitationId } = await invite(id);
    const { key } = parametersOf({ location: linkIn(mail) });
    const told = await Promise.all(
      [`/user_management/invitations/${invitationId}`, "/events?events=invitation.created&limit=100"].map((path) =>
        api("GET", path),
      ),
    );
    expect(told.map(({ text }) => text.includes(key))).toEqual([false, false]);
    expect((await accept(acceptInvitationUrl, email)).ended.url).toContain("/login/sent/");
    expect((await client().form("/auth/invitation", { invitation: token, key: token, email })).location).toContain(
      "/login/sent/",
    );
    expect((await invite(id, { email: (await signIn()).email })).mail.text).not.toMatch(/key=|Do not forward/);
  });
});
