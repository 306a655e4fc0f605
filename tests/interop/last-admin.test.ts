import { expect, test } from "vitest";
import { act } from "../support/actions";
import { newAddress, startStack } from "../support/stack";

const { sql, signIn, api } = await startStack({ POSTERN_ADMIN_EMAILS: "" });

/** The only two admins there are. */
async function twoAdmins() {
  await sql("delete from admins");
  async function admin() {
    const browser = await signIn(newAddress());
    await sql("insert into admins (email) values ($1)", browser.email);
    return Object.assign(browser, (await sql("select id from users where email = $1", browser.email))[0]);
  }
  return [await admin(), await admin()];
}

const inConsole = (admins) => Promise.all(admins.map(async (admin) => (await admin.request("/admin")).status === 200));

test("an admin cannot step down in favour of one who is blocked", async () => {
  const [one, other] = await twoAdmins();
  await act(one, "blockUser", { id: other.id });
  await act(one, "revokeAdmin", { email: one.email });
  expect(await inConsole([one, other])).toEqual([true, false]);

  await act(one, "unblockUser", { id: other.id });
  await act(one, "revokeAdmin", { email: one.email });
  expect(await inConsole([one, await signIn(other.email)])).toEqual([false, true]);
});

test("an API key cannot block the last owner by moving a blocked user into their mailbox", async () => {
  const { id } = (await api("POST", "/user_management/users", { email: newAddress() })).body;
  await api("POST", `/user_management/users/${id}/block`);
  const [one, other] = await twoAdmins();
  await act(one, "revokeAdmin", { email: other.email });
  const moved = await api("PUT", `/user_management/users/${id}`, { email: one.email.replace("@", "+x@") });
  expect([moved.body.code, await inConsole([one])]).toEqual(["last_admin", [true]]);
});

test.each([
  ["blockUser", "blockUser"],
  ["blockUser", "revokeAdmin"],
  ["revokeAdmin", "revokeAdmin"],
])("of two admins who turn on each other at once, by %s and %s, one remains", async (first, second) => {
  for (let round = 0; round < 3; round++) {
    const [one, other] = await twoAdmins();
    const aimedAt = ({ id, email }) => ({ id, email });
    await Promise.all([act(one, first, aimedAt(other)), act(other, second, aimedAt(one))]);
    expect((await inConsole([one, other])).sort()).toEqual([false, true]);
  }
});
