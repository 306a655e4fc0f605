// POSTERN_CONFIG_FILE across starts.

import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { act } from "../support/actions";
import { appsOf } from "../support/apps";
import { wordsOf } from "../support/feedback";
import { startIdentityProvider } from "../support/identity-provider";
import { ADMIN, baseSettings, type Postern, postern, startPostern } from "../support/postern";
import { createDatabase } from "../support/postgres";
import { freePort, scratchDirectory } from "../support/processes";
import { startSmtp } from "../support/smtp";
import { drive } from "../support/stack";

const [smtp, idp] = [await startSmtp(), await startIdentityProvider()];
const notes = { id: "notes", secret: "a-secret+from/the=environment", redirectUri: "https://notes.example/callback" };
const wiki = { id: "wiki", origin: "https://wiki.example" };

const sample = () => ({
  organizations: [{ slug: "staff", name: "Staff", domains: ["staff.example", "sso.example"] }],
  roles: [{ slug: "admin", permissions: ["reports:read"] }],
  providers: [
    {
      name: "staff",
      organization: "staff",
      domains: ["sso.example"],
      issuer: idp.fields.issuer,
      client_id: idp.fields.clientId,
      client_secret: idp.fields.clientSecret,
      required: true,
    },
  ],
  apps: [
    { client_id: "wiki", guard: wiki.origin, organizations: ["staff"], allow_clients: ["notes"] },
    {
      client_id: "notes",
      client_secret: { env: "NOTES_SECRET" },
      redirect_uris: [notes.redirectUri],
      organizations: ["staff"],
    },
  ],
});

const TABLES = [
  "organizations",
  "domains",
  "connections",
  "roles",
  "permissions",
  "providers",
  "apps",
  "config_entries",
];

async function instance() {
  const [database, file] = [await createDatabase(), join(scratchDirectory(), "postern.json")];
  const base = { ...baseSettings(smtp, database), POSTERN_CONFIG_FILE: file, NOTES_SECRET: notes.secret };
  const settings = { ...base, PORT: await freePort() };
  const { sql } = database;
  let running: Postern | undefined;
  async function prepare(config) {
    await running?.stop("SIGTERM");
    writeFileSync(file, JSON.stringify(config, null, 2));
  }
  async function start(config, more = {}) {
    await prepare(config);
    running = await startPostern({ ...settings, ...more });
    const stack = { ...drive(running, smtp), sql };
    const admin = await stack.signIn(ADMIN);
    return { ...stack, admin, ...appsOf(stack, admin) };
  }
  async function refusal(config) {
    await prepare(config);
    const { status, output } = await postern(["start"], settings);
    expect(status).toBe(1);
    return output;
  }
  const stored = () =>
    Promise.all([...TABLES, "audit_entries"].map((table) => sql(`select * from ${table} order by id`)));
  const changes = async () =>
    (await sql("select action as kind from audit_entries order by id")).map(({ kind }) => kind);
  return { base, settings, sql, prepare, start, refusal, stored, changes };
}

test("a first start is ready for people, by mail and through the provider, and a second changes nothing", async () => {
  const { start, stored } = await instance();
  const { signIn, enter, visitSite, client, server } = await start(sample());
  const [ann, bo] = [await signIn("ann@staff.example"), client()];
  await idp.signIn(bo, "/auth/provider/staff/start", { email: "bo@sso.example" });
  for (const browser of [ann, bo]) {
    expect(await enter(browser, notes)).toHaveProperty("id_token");
    const site = visitSite(wiki);
    await site.enter(browser);
    expect((await site.check()).headers.get("x-postern-groups")).toBe("staff,staff:member");
  }
  expect(await enter(await signIn(), notes)).toBeNull();
  expect((await client().request("/config.schema.json")).body.properties).toHaveProperty("apps");

  const before = await stored();
  for (const secret of [notes.secret, idp.fields.clientSecret])
    expect(server.output + JSON.stringify(before)).not.toContain(secret);
  await start(sample());
  expect(await stored()).toEqual(before);
});

test("a client id with dots and dashes works in every URL, and so does a logo from the file", async () => {
  const site = { id: "my-wiki.v2", origin: wiki.origin };
  const logo = resolve("docs/images/login.png");
  const { signIn, visitSite, client, admin } = await (await instance()).start({
    apps: [{ client_id: site.id, guard: site.origin, everyone: true, logo }],
  });
  const [visitor, person] = [visitSite(site), await signIn()];
  const [, logoPath] = /src="[^"]*(\/logos\/[^"]+)"/.exec((await client().follow(await visitor.leave())).text);
  expect((await client().request(logoPath)).headers.get("content-type")).toBe("image/png");
  await visitor.enter(person);
  expect((await visitor.check()).headers.get("x-postern-email")).toBe(person.email);
  expect(wordsOf(await admin.request(`/admin/apps/${site.id}`))).toContain(person.email);
});

test("replicas that start together apply it once", async () => {
  const { base, prepare, changes } = await instance();
  await prepare(sample());
  await Promise.all([1, 2, 3].map(() => startPostern(base)));
  expect((await changes()).sort()).toEqual([
    ...["app.created", "app.created", "organization.created"],
    ...["permission.created", "provider.created", "role.created"],
  ]);
});

test("a mistake that only the database shows stops the start, names its place, and undoes the entries before it", async () => {
  const { start, refusal, stored } = await instance();
  await start(sample());
  const before = await stored();
  for (const [spoil, cause] of [
    [(config) => config.apps[0].organizations.push("stuff"), /Line \d+, column \d+, apps\[0\].organizations: .*stuff/],
    [(config) => config.apps[1].redirect_uris.push("https://*.example"), /apps\[1\].redirect_uris: The redirect URI/],
    [
      (config) => Object.assign(config.apps[0], { guard: "https://wiki.example/path" }),
      /apps\[0\].guard: Give an origin/,
    ],
    [(config) => Object.assign(config.apps[1], { public: true, client_secret: undefined }), /of another kind/],
    [(config) => config.providers[0].domains.push("other.example"), /providers\[0\].required: Verify other.example/],
    [(config) => config.roles[0].permissions.push("Not One"), /roles\[0\].permissions: Use up to 64/],
  ]) {
    const config = sample();
    config.organizations[0].name = "Renamed";
    spoil(config);
    expect(await refusal(config)).toMatch(cause);
    expect(await stored()).toEqual(before);
  }
});

test("on the embedded database, a refused first start keeps the API key for the next", async () => {
  const cwd = scratchDirectory();
  writeFileSync(join(cwd, ".env"), `POSTERN_CONFIG_FILE=postern.json\nNOTES_SECRET=${notes.secret}`);
  writeFileSync(join(cwd, "postern.json"), JSON.stringify({ ...sample(), organizations: [] }));
  expect(await postern(["start"], { PORT: await freePort() }, cwd)).toMatchObject({ status: 1 });
  writeFileSync(join(cwd, "postern.json"), JSON.stringify(sample()));
  expect((await startPostern({}, { cwd })).output).toMatch(/API key +sk_/);
  expect((await postern(["apps", "list"], {}, cwd)).output).toMatch(/notes +on .*\nwiki +on /);
});

test("nothing else can change what it defines, and the console offers no way to", async () => {
  const { start, stored, sql, settings } = await instance();
  const { admin, api } = await start(sample());
  const before = await stored();
  const [[organization], [domain], , [role], [permission], [provider]] = before;
  const { id } = organization;
  for (const [action, fields] of [
    ["saveApp", { id: "notes", name: "X", redirectUris: notes.redirectUri, audience: "everyone" }],
    ["switchApp", { id: "notes", to: "off" }],
    ["requireAppPasskey", { id: "notes", to: "on" }],
    ["rotateAppSecret", { id: "notes", overlapHours: "0" }],
    ["removeApp", { id: "wiki" }],
    ["saveOrganization", { id, name: "X", slug: "staff", color: "#000000" }],
    ["removeOrganization", { id }],
    ["claimDomain", { id, domain: "more.example" }],
    ["removeDomain", { id: domain.id }],
    ["removeConnection", { id: provider.connection_id }],
    ["defineRole", { slug: "admin", name: "X", replace: "yes" }],
    ["removeRole", { id: role.id }],
    ["removePermission", { id: permission.id }],
    ["requireProvider", { id: provider.id, to: "optional" }],
    ["removeProvider", { id: provider.id }],
  ]) {
    await act(admin, action, fields);
    expect(await stored(), action).toEqual(before);
  }
  for (const [method, path, body] of [
    ["PUT", `/organizations/${id}`, { domain_data: [] }],
    ["DELETE", `/organizations/${id}`],
    ["DELETE", `/organization_domains/${domain.id}`],
    ["DELETE", `/connections/${provider.connection_id}`],
    ["PUT", "/authorization/roles/admin/permissions", { permissions: [] }],
    ["DELETE", "/authorization/permissions/reports:read"],
  ])
    expect(await api(method, path, body), path).toMatchObject({
      status: 403,
      text: expect.stringContaining("configuration file"),
    });
  expect((await postern(["apps", "delete", "notes"], settings)).output).toContain(
    "The configuration file defines this app",
  );
  expect(await stored()).toEqual(before);

  for (const path of ["apps/notes", "apps/wiki", `providers/${provider.id}`, `organizations/${id}`, "roles"]) {
    const words = wordsOf(await admin.request(`/admin/${path}`));
    expect(words, path).toContain("The configuration file defines");
    expect(words, path).not.toMatch(
      /Save (app|provider)\b|Delete (app|provider|organization|role|connection)|Rotate|Turn off|Remove domain/,
    );
  }
  await api("PUT", `/organizations/${id}`, { name: "Staff", metadata: { plan: "large" } });
  expect(await sql("select metadata from organizations")).toEqual([{ metadata: { plan: "large" } }]);
});

test("an edit takes effect as it would in the console, and what leaves the file deletes nobody", async () => {
  const { start, sql, changes } = await instance();
  let now = await start(sample());
  const ann = await now.signIn("ann@staff.example");
  const { refresh_token } = await now.enter(ann, notes);

  const config = sample();
  config.apps[1].organizations = ["staff:admin"];
  const renewed = { ...notes, secret: "another-secret-of-enough-length" };
  now = await start(config, { NOTES_SECRET: renewed.secret });
  expect((await changes()).slice(-2).sort()).toEqual(["app.secret_rotated", "app.updated"]);
  const errorAs = async (app) => (await now.refreshAs(app, refresh_token)).body.error;
  expect([await errorAs(notes), await errorAs(renewed)]).toEqual(["invalid_client", "invalid_grant"]);

  now = await start({ apps: [{ client_id: "docs", guard: wiki.origin, everyone: true }] });
  expect(await sql("select id, enabled from apps order by id")).toEqual([
    { id: "docs", enabled: true },
    { id: "notes", enabled: false },
  ]);
  expect(await sql("select status from memberships")).toEqual([{ status: "active" }]);
  expect(await ann.whoAmI()).toBe(ann.email);
  await act(now.admin, "removeApp", { id: "notes" });
  expect((await changes()).at(-1)).toBe("app.deleted");

  now = await start(sample());
  expect(await now.enter(ann, notes)).toHaveProperty("id_token");
  now = await start({}, { POSTERN_CONFIG_FILE: undefined });
  expect(await now.enter(ann, notes)).toHaveProperty("id_token");
  expect(wordsOf(await now.admin.request("/admin/apps/notes"))).toContain("Save app");
});

test("an organization that an app's user has named is not taken for the staff's, unless the file gives its id", async () => {
  const { start, refusal, sql } = await instance();
  const { id } = await (await start({})).workos.organizations.createOrganization({ name: "Staff" });
  expect(await refusal(sample())).toContain(`add "id": "${id}"`);
  await start({ organizations: [{ id, slug: "team" }] });
  expect(await sql("select id, slug from organizations")).toEqual([{ id, slug: "team" }]);
});

test("an organization that the file does not define is named by its id, since its slug can pass to another", async () => {
  const { start, refusal, sql } = await instance();
  const { id } = await (await start({})).workos.organizations.createOrganization({ name: "Staff" });
  const site = (name) => ({ apps: [{ client_id: "wiki", guard: wiki.origin, organizations: [`${name}:member`] }] });
  expect(await refusal(site("staff"))).toContain(
    `apps[0].organizations: This file does not define 'staff', so name it by its id, ${id}`,
  );
  expect(await refusal({ providers: sample().providers })).toContain(
    "providers[0].organization: This file does not define",
  );
  await start(site(id));
  expect(await sql("select organization_ids from apps")).toEqual([{ organization_ids: [`${id}:member`] }]);
});
