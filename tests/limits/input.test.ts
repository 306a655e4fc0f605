import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { readMemberList } from "@/lib/directory/lists/member-list";
import { appsOf } from "../support/apps";
import { ADMIN } from "../support/postern";
import { sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, client, sql, api } = stack;
const admin = await stack.signIn(ADMIN);
const fields = (count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [`f${index}`, ""]));
const post = (path, body, type) =>
  client().request(path, { method: "POST", body, headers: { origin: url, "content-type": type } });

test.each([
  ["16,000 fields", () => client().action("/login", fields(16_000))],
  ["101 fields", () => client().action("/login", fields(101))],
  ["an address of 879 KB", () => client().action("/login", { email: "a".repeat(900_000) })],
  ["3,000 fields in the console", () => admin.action("/admin/organizations", fields(3000))],
  ["101 fields beside a link", () => client().form(`/passwordless/${"a".repeat(32)}/confirm`, fields(101))],
])("a form with %s is refused in a few bytes", async (_, send) => {
  const { status, text } = await send();
  expect([status, text.length < 3000]).toEqual([413, true]);
});

test("a form that is refused shows only the start of an address again, and no other field", async () => {
  const short = await client().action("/login", { email: "no" });
  const long = await client().action("/login", { email: "<".repeat(60_000), other: "<".repeat(60_000) });
  expect(long.text).toContain('role="alert"');
  expect(long.text.length - short.text.length).toBeLessThan(10_000);
});

test.each([
  [
    "that is cut off",
    '--b\r\nContent-Disposition: form-data; name="email"\r\n\r\na',
    "multipart/form-data; boundary=b",
  ],
  ["without a boundary", "a", "multipart/form-data"],
  ["with a broken part", "--b\r\nnonsense\r\n--b--", "multipart/form-data; boundary=b"],
])("multipart %s is a bad request", async (_, body, type) => {
  expect((await post("/login", body, type)).status).toBe(400);
});

test.each(["token", "revoke", "userinfo", "authorize", "logout"])("2 MB to /oauth/%s is too large", async (name) => {
  expect((await post(`/oauth/${name}`, "a".repeat(2_000_000), "application/x-www-form-urlencoded")).status).toBe(413);
});

test("a list in JSON has a limit", async () => {
  const { status, body } = await api("POST", "/organizations", { name: "Acme", domains: Array(100_000).fill(0) });
  expect([status, body.message]).toEqual([422, "domains has more than 1000 entries."]);
});

test("blank lines of any kind count for nothing in a list, and rows keep their line numbers", () => {
  for (const blank of ["", " ", ",,", '"",""']) {
    const { people } = readMemberList(`email,name\n${`${blank}\n`.repeat(25_000)}ann@example.com,Ann\n`);
    expect(people).toMatchObject([{ line: 25_002, email: "ann@example.com", name: "Ann" }]);
  }
  for (const text of ["a\n".repeat(100_000), "a,".repeat(100_000), `${"\x01\n".repeat(3000)}ann@example.com`])
    expect(readMemberList(text).message).toBe("That is more than 2000 rows. Add at most 1000 at a time.");
});

test("groups that are too many for a token are left out whole, and the app's page says so", async () => {
  const { addApp, enter, userinfo, visitSite } = appsOf(stack, admin);
  const [app, gate, person] = [await addApp("public"), await addApp("gate"), await stack.signIn()];
  await sql(`
    insert into organizations (id, name, slug) select 'org_' || n, n, 'a-customer-called-' || n from generate_series(1, 500) n;
    insert into connections (id, organization_id, name) select 'conn_' || id, id, name from organizations;
    insert into memberships (id, user_id, organization_id)
      select 'om_' || o.id, u.id, o.id from organizations o, users u where u.email = '${person.email}';
    update apps set everyone = false, organization_ids = (select jsonb_agg(id) from organizations)`);

  const { id_token, access_token } = await enter(person, app);
  expect([decodeJwt(id_token).groups, decodeJwt(id_token).groups_omitted]).toEqual([undefined, true]);
  expect((await userinfo(access_token)).body.groups).toHaveLength(1000);
  const site = visitSite(gate);
  await site.enter(person);
  expect((await site.check()).headers.get("x-postern-groups")).toBe("!too-many");
  for (const { id } of [app, gate])
    expect((await admin.request(`/admin/apps/${id}`)).text).toContain("too many groups");

  await person.request(`/oauth/logout?id_token_hint=${id_token}`);
  expect((await userinfo(access_token)).status).toBe(401);
});
