// How long the migrations hold up the first release's sign-ins, with a million rows in each large table.
import { postern } from "../tests/support/postern.ts";
import { createDatabase } from "../tests/support/postgres.ts";
import { buildRelease, RELEASES } from "../tests/support/releases.ts";
import { signIn } from "./flows.mjs";
import { load, median, round } from "./measure.mjs";
import { startBenchPostern } from "./products.mjs";
import { seed } from "./scale.mjs";

const ROWS = 1_000_000;
const CLIENTS = 4;

export async function upgrade(smtp, postgres) {
  const database = await createDatabase(postgres.url);
  const old = await startBenchPostern(smtp, database, { args: await buildRelease(RELEASES[1]) });
  console.error(`Seeding ${ROWS.toLocaleString("en")} users and sessions…`);
  await database.pool.query(seed(ROWS));
  for (const statement of ["vacuum analyze", "checkpoint"]) await database.sql(statement);
  const before = await load(() => signIn(old), 20, CLIENTS);

  const waits = [];
  let [migrated, failed] = [null, 0];
  async function keepSigningIn() {
    while (!migrated) {
      const started = performance.now();
      await signIn(old).catch(() => failed++);
      waits.push(performance.now() - started);
    }
  }
  const started = performance.now();
  await Promise.all([
    postern(["migrate"], old.server.settings).then((ran) => (migrated = ran)),
    ...Array.from({ length: CLIENTS }, keepSigningIn),
  ]);
  if (migrated.status !== 0) throw new Error(migrated.output);
  const commandSeconds = round((performance.now() - started) / 1000);
  await load(() => signIn(old), 2, CLIENTS);

  const result = {
    commandSeconds,
    usualSignInMs: round(median(before.latencies)),
    longestSignInSeconds: round(Math.max(...waits) / 1000),
    failed,
  };
  console.log(migrated.output.trim(), result);
  return result;
}
