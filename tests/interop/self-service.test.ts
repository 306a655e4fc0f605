// The account page, role audiences, session lengths, and the commands for people.
import { expect, test } from "vitest";
import { act, submitForm } from "../support/actions";
import { appsOf } from "../support/apps";
import { passkeysOf } from "../support/authenticator";
import { directoryOf } from "../support/directory";
import { wordsOf } from "../support/feedback";
import { ADMIN, postern, startPostern } from "../support/postern";
import { drive, newAddress, startStack } from "../support/stack";
import { teamsOf } from "../support/teams";

const stack = await startStack({ POSTERN_ADMIN_SESSION_HOURS: 2 });
const { api, signIn, server, smtp, sql, url } = stack;
const { admin, inConsole, organization, member, userId } = await directoryOf(stack);
const { addApp, enter, refreshAs, visitSite, authorizePath } = appsOf(stack, admin);
const { age } = passkeysOf(stack);
const command = (...words) => postern(words, server.settings);

test("a new console has a checklist that ticks itself off", async () => {
  const ticks = async () =>
    [...(await admin.request("/admin")).text.matchAll(/aria-label="(Done|To do|Not known)"/g)].map(
      ([, state]) => state,
    );
  expect(await ticks()).toEqual(["Done", "To do", "To do", "To do", "Done", "Not known"]);
  await sql("update instance set logo_version = 'a'");
  expect((await ticks())[3]).toBe("Done");
  await sql("update instance set logo_version = null");
});

test("the account page has the apps that the person may open and their invitations, and no empty section", async () => {
  const [browser, { id }] = [await signIn(), await organization()];
  expect(wordsOf(await browser.request("/dashboard"))).not.toMatch(/Your apps|Invitations|Organizations/);
  const [wiki, linkless] = [
    await addApp("gate", { name: "Wiki", organizations: id }),
    await addApp("confidential", { name: "Linkless" }),
  ];
  await addApp("confidential", { name: "Chat", url: "https://chat.example/start" });
  const { id: invitationId } = await teamsOf(stack).invite(id, { email: browser.email });
  await act(await signIn(), "acceptOwnInvitation", { id: invitationId });
  expect(wordsOf(await browser.request("/dashboard"))).toMatch(
    /Invitations org\d+.example.*Your apps C Chat chat.example Name/,
  );
  await submitForm(browser, "/dashboard", "Accept invitation");
  await enter(browser, linkless);
  const page = await browser.request("/dashboard");
  expect([page.text.includes(`href="${wiki.origin}"`), wordsOf(page)]).toEqual([
    true,
    expect.stringMatching(/Chat.*Wiki.*Organizations.*This device.*Linkless/),
  ]);
});

test("a person's name and language are stored, and their next page is in it", async () => {
  const browser = await signIn();
  const page = await browser.follow(
    await submitForm(browser, "/dashboard", "Save", { firstName: " <Zoë> ", lastName: "", locale: "de" }),
  );
  expect(wordsOf(page)).toContain("Angemeldet als");
  expect((await browser.request("/auth/session")).body.user).toMatchObject({
    first_name: "<Zoë>",
    last_name: null,
    locale: "de",
  });
});

test("someone who came by an organization's page sees its look, and returns there on signing out", async () => {
  const own = await organization();
  const browser = await signIn(newAddress(own.domain), { path: own.path });
  expect((await browser.request("/dashboard")).text).toMatch(new RegExp(`<header.*>${own.domain}</span>`));
  const after = await browser.follow(await browser.form("/auth/logout", {}));
  expect(wordsOf(after)).toMatch(new RegExp(`Sign in to ${own.domain}.*You are signed out`));
});

test("an app for a role takes only its holders, and lets go when the role is taken or deleted", async () => {
  const { id } = await organization({ audience: "anyone" });
  await inConsole("defineRole", { slug: "ops:lead", name: "Lead" });
  const add = (role) =>
    command("apps", "add", "Ops", "--guard", "https://ops.example", "--organization", `${id}:${role}`, "--json");
  expect((await add("ops:led")).output).toContain("has no role 'ops:led'");
  const app = { id: JSON.parse((await add("ops:lead")).output).client_id, origin: "https://ops.example" };
  expect(
    await sql("select from apps where id = $1 and organization_ids ? $2", app.id, id),
    "what an older replica asks",
  ).toEqual([]);
  const [membership, site] = [await member(id), visitSite(app)];
  const browser = await signIn(membership.email);
  for (const who of [browser, await signIn()])
    expect(wordsOf(await who.follow(await site.leave()))).toContain("don’t have access");

  const give = (roles) => inConsole("setMemberRole", { id: membership.id, roles });
  for (const take of [() => give("member"), () => api("DELETE", "/authorization/roles/ops:lead")]) {
    await give("member,ops:lead");
    await site.enter(browser);
    expect((await site.check()).status).toBe(200);
    await take();
    await give("ops:lead");
    expect((await site.check()).status, "giving it back revives nothing").toBe(302);
  }
});

test("session hours ask for a new sign-in at the app or the console, and nowhere else", async () => {
  const [email, short, usual] = [
    newAddress(),
    await addApp("confidential", { sessionHours: "1" }),
    await addApp("confidential"),
  ];
  await inConsole("grantAdmin", { email });
  const browser = await signIn(email);
  const tokens = await enter(browser, short);
  await age(email, 61);
  const refresh = async () => (await refreshAs(short, tokens.refresh_token)).body.error;
  expect([await refresh(), Boolean(await enter(browser, usual)), (await browser.request("/admin")).status]).toEqual([
    "invalid_grant",
    true,
    200,
  ]);
  expect((await browser.follow(authorizePath(short))).url).toContain("/login?app=");
  await age(email, 60);
  expect(wordsOf(await browser.follow("/admin/users"))).toContain("Please sign in again first");
  await signIn(email, { browser });
  expect([Boolean(await enter(browser, short)), await refresh(), (await browser.request("/admin")).status]).toEqual([
    true,
    "invalid_grant",
    200,
  ]);
});

test("an app's tokens stop at their own hour, even if their device has signed in again since", async () => {
  const short = await addApp("confidential", { sessionHours: "1" });
  const browser = await signIn();
  const older = await enter(browser, short);
  await age(browser.email, 50);
  const newer = await enter(await signIn(browser.email, { browser }), short);
  await age(browser.email, 20);
  const refreshed = await Promise.all([older, newer].map(({ refresh_token }) => refreshAs(short, refresh_token)));
  expect(refreshed.map(({ status }) => status)).toEqual([400, 200]);
});

test("POSTERN_SESSION_DAYS sets the cookie's life, and holds for sessions from before", async () => {
  const earlier = await signIn();
  const replica = drive(
    await startPostern({ ...server.settings, PORT: undefined, POSTERN_URL: url, POSTERN_SESSION_DAYS: 2 }),
    smtp,
  );
  const { email } = await replica.signIn();
  const days =
    "select extract(day from expires_at - s.created_at)::int as days from user_sessions s join users u on u.id = user_id where email = $1";
  expect(await sql(days, email)).toEqual([{ days: 2 }]);
  await sql(
    "update user_sessions set created_at = now() - interval '3 days' where user_id = $1",
    await userId(earlier.email),
  );
  expect(await earlier.whoAmI()).toBe(earlier.email);
  expect(await Object.assign(earlier, { address: replica.server.address }).whoAmI()).toBeNull();
});

test("an API key blocks and unblocks with an event, and brings no admin back", async () => {
  const browser = await signIn();
  const path = `/user_management/users/${await userId(browser.email)}`;
  expect([(await api("POST", `${path}/block`)).body.blocked_at, await browser.whoAmI()]).toEqual([
    expect.any(String),
    null,
  ]);
  expect((await api("GET", "/events?events=user.updated&limit=100")).body.data.at(-1).data).toMatchObject({
    email: browser.email,
    blocked_at: expect.any(String),
  });
  expect((await api("POST", `${path}/unblock`)).body.blocked_at).toBeNull();
  await inConsole("grantAdmin", { email: browser.email });
  await api("POST", `${path}/block`);
  expect((await api("POST", `${path}/unblock`)).status).toBe(403);
});

test("the users commands", async () => {
  const email = "cli@example.com";
  const { id } = JSON.parse((await command("users", "add", "CLI@example.com", "--first-name", "Cli", "--json")).output);
  const browser = await signIn(email);
  await command("users", "sign-out", id);
  await command("users", "block", email);
  expect([await browser.whoAmI(), (await command("users", "list", "--search", "cli@")).output]).toEqual([
    null,
    `${id}  blocked  ${email}  Cli\n`,
  ]);
  await command("users", "unblock", email);
  expect(JSON.parse((await command("users", "show", email, "--json")).output)).toMatchObject({
    id,
    blocked_at: null,
    memberships: [],
  });
  expect((await command("users", "delete", email)).output).toContain(
    "can sign in again as a new user, because sign-up is open",
  );
  expect(await command("users", "show", email)).toEqual({ status: 1, output: expect.stringContaining("No user has") });
});

test("the admin commands keep an owner", async () => {
  const run = (...words) => postern(["admin", ...words], { ...server.settings, POSTERN_ADMIN_EMAILS: undefined });
  await sql("delete from admins");
  await run("add", "first@example.com");
  await run("add", "help@example.com", "--role", "support");
  for (const words of [
    ["add", "first@example.com", "--role", "support"],
    ["remove", "first@example.com"],
  ])
    expect((await run(...words)).output).toContain("needs at least one admin");
  expect((await run("list")).output).toBe("owner    first@example.com\nsupport  help@example.com\n");
  expect([(await run("remove", "help@example.com")).status, (await command("admin", "remove", ADMIN)).status]).toEqual([
    0, 1,
  ]);
});
