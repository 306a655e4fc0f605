import { join } from "node:path";
import { expect, test } from "vitest";
import { ADMIN, baseSettings, postern, startPostern } from "../support/postern";
import { createDatabase, startPostgres } from "../support/postgres";
import { scratchDirectory } from "../support/processes";
import { startSmtp } from "../support/smtp";
import { drive } from "../support/stack";

// A server of its own, because roles belong to a whole server.
const [smtp, postgres] = await Promise.all([startSmtp(), startPostgres()]);
const inPath = ({ url }, path) => baseSettings(smtp, { url: `${url}?options=-csearch_path=${path}` });

test.each([
  ["a schema that is not there yet", "signin", "select 1"],
  ["a schema ahead of an app's own tables", "signin,public", "create schema signin"],
  ["a quoted schema, with pg_trgm off the path", '"Sign-In"', "create schema x; create extension pg_trgm schema x"],
])("works in %s", async (_, path, setUp) => {
  const database = await createDatabase(postgres.url);
  await database.sql(`create table users (id text primary key); insert into users values ('theirs'); ${setUp}`);
  const settings = inPath(database, path);
  const admin = await drive(await startPostern(settings), smtp).signIn(ADMIN);
  expect((await admin.request("/admin/users?q=admin")).text).toContain(ADMIN);
  expect(await database.sql("select tablename from pg_tables where schemaname = 'public'")).toHaveLength(1);

  const file = join(scratchDirectory(), "backup.gz");
  expect((await postern(["backup", file], settings)).status).toBe(0);
  expect((await postern(["restore", file], inPath(database, "second"))).output).toContain("Restored");
  expect(await database.sql("select email from second.users")).toEqual([{ email: ADMIN }]);
  expect(await database.sql("select * from public.users")).toEqual([{ id: "theirs" }]);
});

test("backup and restore leave alone another app's table that has the name of one of Postern's", async () => {
  const database = await createDatabase(postgres.url);
  await database.sql("create schema signin; create table blocked_domains as select 'theirs' as name");
  const settings = inPath(database, "signin,public");
  await (await startPostern(settings)).stop();
  // As in a format from before that table.
  await database.sql("drop table signin.blocked_domains");
  const file = join(scratchDirectory(), "backup.gz");
  expect((await postern(["backup", file], settings)).status).toBe(0);
  expect((await postern(["restore", file], settings)).output).toContain("Restored");
  expect(await database.sql("select * from public.blocked_domains")).toEqual([{ name: "theirs" }]);
});

test("default privileges open nothing to Supabase's web roles, and doctor gives the fix for any other", async () => {
  const database = await createDatabase(postgres.url);
  await database.sql(`create role anon; create role authenticated; create role "Other App"; create role reports;
    alter default privileges grant all on tables to anon, authenticated, "Other App";
    alter default privileges grant select on tables to reports; create table theirs ()`);
  const settings = baseSettings(smtp, database);
  const open = (role) =>
    database.sql(
      `select relname from pg_class where relnamespace = 'public'::regnamespace and relkind = 'r'
       and has_table_privilege($1, oid, 'select, insert, update, delete')`,
      role,
    );
  await postern(["migrate"], settings);
  expect([await open("anon"), await open("authenticated")]).toEqual(Array(2).fill([{ relname: "theirs" }]));
  // As an earlier release left it.
  await database.sql("grant all on admins to anon; grant insert (email) on admins to public");
  await (await startPostern(settings)).stop();
  expect(await open("anon")).toHaveLength(1);

  const { status, output } = await postern(["doctor"], settings);
  expect(status).toBe(1);
  for (const line of [/fail.*"Other App" can change/, /fail.*PUBLIC can change/, /warn.*reports can read/])
    expect(output).toMatch(line);
  for (const fix of output.match(/REVOKE .*;/g)) await database.sql(fix);
  expect(await open("Other App")).toEqual([{ relname: "theirs" }]);
  expect(await postern(["doctor"], settings)).toMatchObject({ status: 0, output: expect.not.stringContaining("role") });
});
