// A migration that gives way to a serving replica starts again, so it must not have built anything by then.
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { postern, SECRET } from "../support/postern";
import { createDatabase } from "../support/postgres";
import { waitFor } from "../support/processes";
import { RELEASES } from "../support/releases";

const FILES = readdirSync("drizzle").filter((name) => name.endsWith(".sql"));

test.each(Object.keys(RELEASES).map(Number))("from format %i, no work is done before the last lock", async (format) => {
  const { sql, pool, url } = await createDatabase();
  for (const file of FILES.slice(0, format)) await pool.query(readFileSync(`drizzle/${file}`, "utf8"));
  // A sequence counts even the statements that are rolled back.
  await pool.query(`
    create table postern_migrations (format integer primary key, hash text not null, applied_at timestamptz not null default now());
    insert into postern_migrations values (${format}, '');
    create sequence statements;
    create function count_statement() returns event_trigger language plpgsql as $$ begin perform nextval('statements'); end $$;
    create event trigger counter on ddl_command_end execute function count_statement()`);
  const hasWorked = async () => (await sql("select is_called from statements"))[0].is_called;

  // From each of these formats, other tables are changed before this one.
  const reader = await pool.connect();
  await reader.query("begin; select from outbox");
  const migrating = postern(["migrate"], { DATABASE_URL: url, POSTERN_SECRET: SECRET });
  const waiters = () => sql("select 1 from pg_locks where not granted and relation = 'outbox'::regclass");
  await waitFor("the migration to wait", async () => (await waiters()).length > 0);
  const workedWhileWaiting = await hasWorked();
  await reader.query("commit");
  reader.release();

  expect(await migrating).toEqual({ status: 0, output: expect.stringMatching(/^Applied /) });
  expect({ workedWhileWaiting, workedAfterwards: await hasWorked() }).toEqual({
    workedWhileWaiting: false,
    workedAfterwards: true,
  });
});
