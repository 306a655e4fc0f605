// PostgreSQL compiles a statement whose estimated cost is high, on every run: 60 ms for a session check.
import { expect, onTestFinished, test } from "vitest";
import { connectPg } from "@/lib/base/db/driver-pg";
import { loadLiveSessions } from "@/lib/sessions/read";
import { startStack } from "../support/stack";

const { sql, database } = await startStack();

test.each(["id", "cookie_hash", "gate_cookie_hash"])(
  "among many users, finding a session by %s is not worth compiling, even behind a pooler",
  async (by) => {
    await sql(`insert into users (id, email) select 'user_' || n, md5(n::text) || '@example.com'
      from generate_series(1, 50000) n on conflict do nothing`);
    await sql("analyze users");
    const costs = [];
    async function runPrepared({ sql: text, params: values }) {
      const [{ "QUERY PLAN": plans }] = await sql(`explain (format json) ${text}`, ...values);
      costs.push(plans[0].Plan["Total Cost"]);
      return { rows: [] };
    }
    await loadLiveSessions({ runPrepared }, by, ["key"]);
    const [{ jit_above_cost }] = await sql("show jit_above_cost");
    expect(costs[0]).toBeLessThan(Number(jit_above_cost));
  },
);

test("on a direct connection nothing is compiled", async () => {
  const { pool, close } = await connectPg(database.url, undefined, { max: 1 });
  onTestFinished(close);
  expect((await pool.query("show jit")).rows).toEqual([{ jit: "off" }]);
});

test("once the tables have grown, a session check is soon planned for good again", async () => {
  const own = await startStack({ POSTERN_WORKER: "off" });
  const { db, pool, close } = await connectPg(own.database.url, undefined, { max: 1 });
  onTestFinished(close);
  const check = async (times) => {
    for (let count = 0; count < times; count++) await loadLiveSessions(db, "cookie_hash", ["key"]);
  };
  await own.sql("analyze");
  await check(6);
  await own.sql(
    `insert into users (id, email) select 'grown_' || n, n || '@grown.example' from generate_series(1, 5000) n`,
  );
  await own.sql("analyze");
  await check(100);
  const [{ custom_plans }] = (await pool.query("select custom_plans::int from pg_prepared_statements")).rows;
  expect(custom_plans).toBeLessThan(20);
});
