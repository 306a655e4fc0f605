// Statements that travel together must each end as they would have alone.
import { sql } from "drizzle-orm";
import { afterAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { preparedRows } from "@/lib/base/db/database";
import { connectPg } from "@/lib/base/db/driver-pg";
import { isOutage, violatedConstraint } from "@/lib/base/db/errors";
import { times } from "../support/parallel";
import { createDatabase } from "../support/postgres";

const database = await createDatabase();
await database.sql("create table things (id int primary key, uses int not null default 0)");
const { db, pool, close } = await connectPg(database.url, undefined, { max: 5, query_timeout: 60_000 });
afterAll(close);
// Until it has connected once, the driver does not know that there is no pooler.
await pool.query("select 1");
beforeEach(() => database.sql("delete from things"));

const change = (query) => preparedRows(db, query, "change");
const insert = (id) => change(sql`insert into things (id) values (${id}) returning id, txid_current()::text as tx`);
const use = (id, kind = "change") =>
  preparedRows(db, sql`update things set uses = uses + 1 where id = ${id} returning uses`, kind);
const stored = async () => (await database.sql("select id, uses from things order by id")).map(Object.values);

async function lockRow(id) {
  const holder = await database.pool.connect();
  await holder.query(`begin; select from things where id = ${id} for update`);
  onTestFinished(() => holder.release(true));
  return holder;
}

test("changes made at once share a commit, and each gets its own rows", async () => {
  const results = (await times(20, insert)).flat();
  expect(results.map(({ id }) => id)).toEqual([...results.keys()]);
  expect([new Set(results.map(({ tx }) => tx)).size, (await stored()).length]).toEqual([1, 20]);
});

test("more than one batch can hold are all run, once each", async () => {
  await insert(1);
  const uses = (await times(170, () => use(1))).map(([row]) => row.uses);
  expect([new Set(uses).size, await stored()]).toEqual([170, [[1, 170]]]);
});

test("a change that fails does so alone, and the others happen exactly once", async () => {
  await insert(1);
  const outcomes = await Promise.allSettled([use(1), insert(2), insert(1), use(1), insert(3)]);
  expect(outcomes.map(({ status, reason }) => (reason ? violatedConstraint(reason) : status))).toEqual([
    "fulfilled",
    "fulfilled",
    "things_pkey",
    "fulfilled",
    "fulfilled",
  ]);
  expect((await stored()).join(" ")).toBe("1,2 2,0 3,0");
});

test("a read that fails does so alone", async () => {
  const divide = (by) => preparedRows(db, sql`select 6 / ${by}::int as share`);
  const outcomes = await Promise.allSettled([divide(2), divide(0), divide(3)]);
  expect(outcomes.map(({ value, reason }) => value?.[0].share ?? reason.code)).toEqual([3, "22012", 2]);
});

test("a change that waits for a lock holds up neither those sent with it, nor later ones, nor reads", async () => {
  await times(2, insert);
  const holder = await lockRow(0);
  const [waiting, counting] = [use(0), use(0, "count")];
  expect(await use(1)).toEqual([{ uses: 1 }]);
  expect([await use(1), await use(1, "count")].flat()).toEqual([{ uses: 2 }, { uses: 3 }]);
  expect(await preparedRows(db, sql`select uses from things where id = 0`)).toEqual([{ uses: 0 }]);
  await holder.query("commit");
  await Promise.all([waiting, counting]);
  expect((await stored()).join(" ")).toBe("0,2 1,3");
});

test("a batch gives way to a transaction that wants its rows in the other order", async () => {
  await times(2, insert);
  const holder = await lockRow(1);
  const batch = Promise.all([use(0), use(1)]);
  await expect
    .poll(() => database.sql("select from pg_locks where not granted and locktype = 'transactionid'"))
    .not.toEqual([]);
  await holder.query("update things set uses = uses + 10 where id = 0; commit");
  await batch;
  expect((await stored()).join(" ")).toBe("0,11 1,1");
});

test("when the connection is lost before the commit, nobody is told of success and nothing runs again", async () => {
  const outcomes = await Promise.allSettled([
    insert(1),
    change(sql`select pg_terminate_backend(pg_backend_pid())`),
    insert(2),
  ]);
  expect([outcomes.map(({ reason }) => isOutage(reason)), await stored()]).toEqual([[true, true, true], []]);
  expect(await times(2, insert)).toHaveLength(2);
});

test("a count that skips the disk does not make the changes of the same moment skip it", async () => {
  const skip = () => preparedRows(db, sql`select set_config('synchronous_commit', 'off', true)`, "count");
  const ask = () => change(sql`select current_setting('synchronous_commit') as durable`);
  const [, first, , second] = await Promise.all([skip(), ask(), skip(), ask()]);
  expect([...first, ...second]).toEqual([{ durable: "on" }, { durable: "on" }]);
});

test("a batch leaves no setting on its connection", async () => {
  await times(5, insert);
  expect((await pool.query("show lock_timeout")).rows).toEqual([{ lock_timeout: "0" }]);
});
