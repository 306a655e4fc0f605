import { expect, test } from "vitest";
import { act } from "../support/actions";
import { directoryOf } from "../support/directory";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { sql, workos, client, signIn } = stack;
const { inConsole, organization, member, userId } = await directoryOf(stack);
const um = workos.userManagement;

/** The tables that hold this text anywhere. */
async function tablesWith(text) {
  const found = [];
  for (const { tablename } of await sql("select tablename from pg_tables where schemaname = 'public' order by 1")) {
    if ((await sql(`select 1 from ${tablename} t where strpos(t::text, $1) > 0`, text)).length > 0)
      found.push(tablename);
  }
  return found;
}

async function leaveTraces(email) {
  const browser = client();
  for (let count = 0; count < 4; count++) await browser.json("/auth/passwordless", { email });
  for (let count = 0; count < 3; count++) await stack.smtp.next(email);
  await inConsole("clearLimits", { email });
  // As a release before format 7 wrote it.
  await sql(
    "insert into audit_entries (id, actor, action, target) values ($1, 'admin@example.com', 'Cleared limits', $2)",
    `audit_${crypto.randomUUID()}`,
    email,
  );
  await signIn(email);
  await inConsole("setMemberStatus", { id: (await member((await organization()).id, email)).id, status: "inactive" });
}

test.each([
  ["the console", (id) => inConsole("removeUser", { id })],
  ["the API", (id) => um.deleteUser(id)],
])("a user who is deleted through %s leaves no earlier address behind", async (_, remove) => {
  const [added, used, last] = [newAddress(), newAddress().replace("@", "+tag@"), newAddress()];
  await inConsole("addUser", { email: added, firstName: "", lastName: "" });
  const id = await userId(added);
  await um.updateUser({ userId: id, email: used });
  await leaveTraces(used);
  await um.updateUser({ userId: id, email: last });
  expect(await tablesWith(added)).toEqual(["events"]);

  await remove(id);
  for (const trace of [added, used, used.replace("+tag", "")])
    expect([trace, await tablesWith(trace)]).toEqual([trace, []]);
  const about = await sql("select action from audit_entries where target = $1", id);
  expect(about.map(({ action }) => action)).toEqual(
    expect.arrayContaining(["user.created", "Cleared limits", "user.deleted"]),
  );
});

test.each(["first", "second"])(
  "of two users who held one address, deleting the %s leaves the other's records",
  async (which) => {
    const shared = newAddress();
    const ids = {};
    for (const holder of ["first", "second"]) {
      await leaveTraces(shared);
      ids[holder] = await userId(shared);
      if (holder === "first") await um.updateUser({ userId: ids.first, email: newAddress() });
    }
    const kept = which === "first" ? ids.second : ids.first;
    await um.deleteUser(ids[which]);
    // What names the address and hangs on nobody is its present holder's.
    const holders = (table, user, address) =>
      sql(`select coalesce(${user}, $2) as id from ${table} where ${address} = $1`, shared, ids.second);
    expect(await holders("audit_entries", "target_user_id", "target")).toEqual([{ id: kept }]);
    expect(await holders("passwordless_sessions", "user_id", "email")).toEqual(Array(4).fill({ id: kept }));
    const trusted = await sql("select 1 from browser_addresses where email = $1 and trusted", shared);
    expect(trusted).toHaveLength(which === "first" ? 1 : 0);
  },
);

test("an entry that is older than the user loses the address, and is not put down to them", async () => {
  const email = newAddress();
  await sql(
    `insert into audit_entries (id, actor, action, target, created_at)
     values ('audit_old', 'admin', 'Blocked a user', $1, now() - interval '1 day')`,
    email,
  );
  await um.deleteUser((await um.createUser({ email })).id);
  expect(await sql("select target from audit_entries where id = 'audit_old'")).toEqual([
    { target: "An erased address" },
  ]);
});

test("an invited user leaves no address behind, and the invitations that they sent stay good", async () => {
  const [{ id: organizationId }, invited, last] = [await organization(), newAddress(), newAddress()];
  await inConsole("sendInvitations", { list: invited, organizationId, lifetimeDays: "7" });
  const [{ id: invitationId, acceptInvitationUrl }] = (await um.listInvitations({ email: invited })).data;
  await inConsole("sendInvitationAgain", { id: invitationId });
  await client().request(acceptInvitationUrl);
  const id = await userId(invited);
  const sent = await um.sendInvitation({ email: newAddress(), organizationId, inviterUserId: id });
  await stack.smtp.next(sent.email);
  await um.updateUser({ userId: id, email: last });

  await um.deleteUser(id);
  expect(await tablesWith(invited)).toEqual([]);
  await um.resendInvitation(sent.id);
  expect((await stack.smtp.next(sent.email)).subject).toMatch(/^You’re invited/);
});

test("a deleted admin leaves neither their address nor their IP in the entries of what they did", async () => {
  const email = newAddress();
  await inConsole("grantAdmin", { email });
  await act(await signIn(email), "addOrganization", { name: "Theirs" });
  await sql(
    "insert into audit_entries (id, actor, action, target, ip) values ('audit_own', $1, 'Added a role', 'x', '192.0.2.1')",
    email,
  );
  const id = await userId(email);
  await um.deleteUser(id);
  expect(await tablesWith(email)).toEqual(["events"]);
  expect(await sql("select ip from audit_entries where actor = $1", id)).toEqual([{ ip: null }, { ip: null }]);
});

test("a plus-tagged address that only the audit log knows is erased with its mailbox's user", async () => {
  const email = newAddress();
  const [id, to] = [await userId(email), email.replace("@", "+test@")];
  await inConsole("sendTestMail", { to });
  const names = () => sql("select name from audit_names where name = $1", to);
  expect(await names()).toHaveLength(1);
  await um.deleteUser(id);
  expect(await names()).toEqual([]);
});
