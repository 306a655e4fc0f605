import { afterAll, expect, onTestFinished, test } from "vitest";
import { connectPg } from "@/lib/base/db/driver-pg";
import { countUse, giveBack } from "@/lib/base/limits/counters";
import { postern, SECRET } from "../support/postern";
import { createDatabase } from "../support/postgres";

const database = await createDatabase();
await postern(["migrate"], { DATABASE_URL: database.url, POSTERN_SECRET: SECRET });
const { db, close } = await connectPg(database.url, undefined, { max: 5 });
afterAll(close);

const rule = (key) => ({ key, email: null, max: 10, windowSeconds: 600 });
const count = (key) => countUse(db, [rule(key)]);
const countOf = async (key) => (await database.sql("select count from limit_counters where key = $1", key))[0].count;

test.each([
  ["counting", count, 2],
  ["giving back", (key) => giveBack(db, [rule(key)]), 0],
])("%s waits for a locked counter, happens once, and holds up no other", async (name, change, expected) => {
  await count(name);
  const holder = await database.pool.connect();
  onTestFinished(() => holder.release(true));
  await holder.query(`begin; select from limit_counters where key = '${name}' for update`);
  const [waiting, other] = [change(name), count(`other ${name}`)];
  expect([await other, await countOf(`other ${name}`), await countOf(name)]).toEqual([null, 1, 1]);
  await holder.query("commit");
  await waiting;
  expect(await countOf(name)).toBe(expected);
});

test("counting within a transaction is refused, because its commit would no longer wait for the disk", async () => {
  await expect(db.transaction((tx) => countUse(tx, [rule("within")]))).rejects.toThrow("outside a transaction");
  expect(await database.sql("select 1 from limit_counters where key = 'within'")).toEqual([]);
});
