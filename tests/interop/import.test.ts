import { expect, test } from "vitest";
import { directoryOf } from "../support/directory";
import { ADMIN, API_KEY, postern } from "../support/postern";
import { startReceiver } from "../support/receiver";
import { newAddress, startStack } from "../support/stack";
import { claimsOf } from "../support/teams";

// A second Postern plays WorkOS, behind a proxy that can throttle or fail.
const [source, target] = await Promise.all([startStack(), startStack()]);
const { userManagement: um, organizations } = source.workos;
const users = await Promise.all(
  Array.from({ length: 130 }, (_, n) =>
    um.createUser({ email: newAddress(), firstName: `N${n}`, externalId: `e${n}`, metadata: { n: `${n}` } }),
  ),
);
const domainData = [
  { domain: "acme.example", state: "verified" },
  { domain: "soon.example", state: "pending" },
];
const acme = await organizations.createOrganization({ name: "Acme", externalId: "acme", domainData });
const members = await Promise.all(
  users
    .slice(0, 3)
    .map(({ id }) => um.createOrganizationMembership({ userId: id, organizationId: acme.id, roleSlug: "admin" })),
);
const { inConsole, userId } = await directoryOf(source);
for (const slug of ["posts:write", "posts:read"]) await inConsole("definePermission", { slug, name: `May ${slug}` });
await inConsole("defineRole", { slug: "admin", name: "Admin", permissions: "posts:write" });
await inConsole("defineRole", { slug: "org-own", name: "Own", permissions: "posts:read", organizationId: acme.id });
await source.sql("delete from users where id = $1", await userId(ADMIN));
await um.deactivateOrganizationMembership(members[1].id);
await source.sql("update users set email = 'not an address' where id = $1", users[5].id);
const clash = await target.workos.userManagement.createUser({ email: users[2].email });

const trouble = [];
const proxy = await startReceiver(async (response, { url, headers }) => {
  const status = trouble.shift();
  if (status) return response.writeHead(status, { "retry-after": "1" }).end();
  const answer = await fetch(source.server.address + url, { headers: { authorization: headers.authorization } });
  response.writeHead(answer.status).end(await answer.text());
});
const runImport = (flags = [], key = API_KEY) =>
  postern(["import", "workos", "--base-url", proxy.url, ...flags], { ...target.server.settings, WORKOS_API_KEY: key });
const userCount = async () => (await target.sql("select 1 from users")).length;

test("a wrong key is named", async () => {
  expect(await runImport([], "sk_wrong")).toEqual({
    status: 1,
    output: expect.stringContaining("refused the API key"),
  });
});

test("a dry run reports each record that cannot be taken, and writes nothing", async () => {
  const { output } = await runImport(["--dry-run"]);
  expect(output).toContain(
    `Not imported: ${users[2].id}: the address ${users[2].email} already belongs to ${clash.id}`,
  );
  expect(output).toContain(`Not imported: ${users[5].id}: email is not one valid address`);
  expect(output).toContain(`Not imported: ${members[2].id}: its user ${users[2].id} was not imported`);
  expect(output).toContain("memberships: 2 to import, 0 already here, 1 refused");
  expect(await userCount()).toBe(1);
});

test("an interrupted import goes on when run again, backs off on 429, and keeps ids", async () => {
  trouble.push(null, 403);
  expect((await runImport()).output).toContain("Run the command again");
  const partial = await userCount();
  expect([partial > 90, partial < 129]).toEqual([true, true]);

  trouble.push(429);
  const { output } = await runImport();
  expect(output).toContain("Waiting 1 s after status 429");
  expect(output).toContain(`users: ${129 - partial} imported, ${partial - 1} already here, 2 refused`);
  for (const path of [
    `/user_management/users/${users[0].id}`,
    `/organizations/${acme.id}`,
    `/user_management/organization_memberships/${members[1].id}`,
  ]) {
    expect((await target.api("GET", path)).body).toEqual((await source.api("GET", path)).body);
  }
  const browser = await target.signIn(users[0].email, { path: "/auth/passwordless/acme" });
  expect((await browser.request("/auth/session")).body).toMatchObject({
    user: { id: users[0].id },
    organization_id: acme.id,
  });
});

test("roles and permissions came along, so tokens carry what they did", async () => {
  for (const path of [`/authorization/organizations/${acme.id}/roles`, "/authorization/permissions"])
    expect((await target.api("GET", path)).body).toEqual((await source.api("GET", path)).body);
  const tokens = (await target.exchange(await target.codeFor(users[0].email))).body;
  expect(claimsOf(tokens)).toMatchObject({ org_id: acme.id, role: "admin", permissions: ["posts:write"] });
});
