// Finds every action, route and command from the code's own lists, so that a new one has to be accounted for.

import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { ROUTES } from "@/lib/api/routes";
import { COMMANDS } from "../../bin/commands/index";
import { ACTIONS, act } from "../support/actions";
import { everyChange, NOT_AUDITED } from "../support/every-change";
import { wordsOf } from "../support/feedback";
import { RAISED_LIMITS } from "../support/load";
import { ADMIN } from "../support/postern";
import { freePort } from "../support/processes";
import { newAddress, startStack } from "../support/stack";

// Nothing listens for DNS on that port, so no domain's record is found.
const stack = await startStack({
  ...RAISED_LIMITS,
  POSTERN_WEBHOOKS_ALLOW_PRIVATE: true,
  POSTERN_REDIRECT_URIS: undefined,
  POSTERN_DNS_SERVERS: `127.0.0.1:${await freePort()}`,
});
const { changes } = await everyChange(stack);

test("every action, route and command is either tried here or has a reason not to be", () => {
  const consoleRoutes = readdirSync("app/admin", { recursive: true }).filter((file) => file.endsWith("route.ts"));
  const all = [
    ...ACTIONS.map(({ exportedName }) => `action ${exportedName}`),
    ...ROUTES.filter(({ method }) => method !== "get").map(({ method, path }) => `${method.toUpperCase()} ${path}`),
    ...consoleRoutes.map((file) => `GET /admin/${file.replace("/route.ts", "")}`),
    ...Object.keys(COMMANDS).map((name) => `command ${name}`),
  ];
  expect([...Object.keys(changes), ...Object.keys(NOT_AUDITED), "action setUpFirstAdmin"].sort()).toEqual(all.sort());
});

/** Limits are counted apart from the change. Maintenance gives events their places and adds up finished hours. */
const MAY_DIFFER = ["limit_counters", "events", "hourly_tallies"];

async function expectEntryOrNothing({ sql, smtp }, makeChange) {
  const tables = await sql(
    "select tablename from pg_tables where schemaname = 'public' and tablename <> all($1)",
    MAY_DIFFER,
  );
  const digests = tables.map(
    ({ tablename }) => `(select md5(string_agg(t::text, '' order by t::text)) from ${tablename} t) as ${tablename}`,
  );
  const contents = async () => [
    await sql(`select ${digests.join()}, (select count(*) from events) as events`),
    smtp.messages.length,
  ];
  await expect.poll(() => sql("select 1 from outbox where status = 'pending'"), { interval: 10 }).toEqual([]);
  const [before, earlier] = [await contents(), await sql("select id from audit_entries")];

  await sql("alter table audit_entries add constraint no_room check (false) not valid");
  const refused = await makeChange().finally(() => sql("alter table audit_entries drop constraint no_room"));
  expect([500, 1], "it fails without its entry").toContain(refused.status);
  expect(await contents(), "and changes nothing").toEqual(before);

  await makeChange();
  const entries = await sql(
    "select * from audit_entries where id <> all($1)",
    earlier.map(({ id }) => id),
  );
  expect(entries).toMatchObject([{ action: expect.stringMatching(/^[a-z_]+\.[a-z_]+$/), ids: expect.any(Array) }]);
  expect(JSON.stringify(entries), "it holds no address or name").not.toMatch(/@|Named/);
}

describe("a change and its audit entry stand or fall together", () => {
  test.each(Object.keys(changes))("%s", async (name) => expectEntryOrNothing(stack, await changes[name]()));

  test("action setUpFirstAdmin", async () => {
    const fresh = await startStack({ POSTERN_ADMIN_EMAILS: undefined });
    const [, key] = /setup\?key=(\w+)/.exec(fresh.server.output);
    await expectEntryOrNothing(fresh, () => act(fresh.client(), "setUpFirstAdmin", { key, email: newAddress() }));
  });
});

test("the log names who changed what, also once it is deleted, and shows an earlier release's entries", async () => {
  const [admin, email] = [await stack.signIn(ADMIN), newAddress()];
  const { id } = await stack.workos.organizations.createOrganization({ name: "Short-lived" });
  await act(admin, "removeOrganization", { id });
  await act(admin, "grantAdmin", { email });
  await stack.sql(
    "insert into audit_entries (id, actor, action, target) values ('audit_Z', 'old@example.com', 'Added 3 members', 'Acme')",
  );
  const words = wordsOf(await admin.request("/admin/audit"));
  for (const line of [
    "Added 3 members Acme old@example.com",
    `Added an admin ${email} ${ADMIN}`,
    `Deleted an organization Short-lived ${ADMIN}`,
    "Created an organization Short-lived POSTERN_API_KEY",
  ])
    expect(words).toContain(line);
});

test("the log can be searched by person, actor and kind", async () => {
  const [admin, email] = [await stack.signIn(ADMIN), "searched@example.com"];
  await act(admin, "grantAdmin", { email });
  await act(admin, "revokeAdmin", { email });
  const { id } = await stack.workos.userManagement.createUser({ email, firstName: "Quincy" });
  await act(admin, "blockUser", { id });
  async function found(query) {
    const [, table = ""] = (await admin.request(`/admin/audit?${query}`)).text.split(/<\/?tbody/);
    return wordsOf({ text: `<main>${table}</main>` }).match(/(Added|Removed|Blocked) an? \w+/g);
  }
  expect(await found(`q=${email}`)).toEqual(["Blocked a user", "Added a user", "Removed an admin", "Added an admin"]);
  expect(await found("q=quincy&by=settings")).toEqual(["Added a user"]);
  expect(await found(`q=${id}&by=${ADMIN}&kind=user.blocked`)).toEqual(["Blocked a user"]);
  expect(await found("q=%25'")).toBeNull();
});
