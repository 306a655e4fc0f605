import type { Query } from "drizzle-orm";
import { drizzle } from "drizzle-orm/node-postgres";
import pg from "pg";
import { messageOf, SetupError } from "@/lib/base/failure";
import { batchesOn } from "./batches";
import type { Db } from "./database";
import { isBadCertificate } from "./errors";
import type { Pooled, PoolOptions } from "./pool";
import { leaveReadOnlyServer, surviveLostConnections, withSafeTransactions } from "./pool";
import type { StatementKind } from "./prepared";
import { kindProblem } from "./prepared";
import { CERTIFICATE_FIX, withTls } from "./tls";

const MOST_PREPARED_STATEMENTS = 300;
const statementNames = new Map<string, { name: string; kind: StatementKind }>();

/** Throws if the statement breaks the rule of its kind, so that any test which reaches it fails. */
function statementName(text: string, kind: StatementKind): string | undefined {
  const known = statementNames.get(text);
  if (known?.kind === kind) return known.name;
  const problem = kindProblem(text, kind);
  if (problem) throw new Error(problem);
  if (!known && statementNames.size < MOST_PREPARED_STATEMENTS)
    statementNames.set(text, { name: `postern_${statementNames.size}`, kind });
  return statementNames.get(text)?.name;
}

/**
 * Named statements save parsing and planning, but break behind a transaction-mode pooler, where the next statement
 * may reach another backend. A pooler announces a made-up process id, which gives it away.
 */
async function isPooler(client: pg.ClientBase): Promise<boolean> {
  const { rows } = await client.query<{ pid: number }>("select pg_backend_pid() as pid");
  return rows[0]?.pid !== (client as { processID?: number }).processID;
}

/** Other failures are left to the first statement, whose caller reports them. */
async function checkCertificate(pool: pg.Pool): Promise<void> {
  try {
    (await pool.connect()).release();
  } catch (error) {
    if (!isBadCertificate(error)) return;
    await pool.end();
    throw new SetupError(`The database's certificate is not trusted: ${messageOf(error)}\n${CERTIFICATE_FIX}`);
  }
}

export async function connectPg(url: string, ca: string | undefined, options: PoolOptions): Promise<Pooled> {
  let behindPooler: boolean | undefined;
  const target = withTls(url, ca);
  const pool = new pg.Pool({
    idleTimeoutMillis: 300_000,
    ...options,
    ...target,
    application_name: "postern",
    keepAlive: true,
    pipeline: true,
    onConnect: async (client) => {
      surviveLostConnections(client);
      behindPooler ??= await isPooler(client);
      // Compiling takes a hundred times as long as any of our statements. A pooler would pass the setting on to others.
      if (!behindPooler) await client.query("set jit = off");
    },
  });
  surviveLostConnections(pool);
  leaveReadOnlyServer(pool);
  if (target.ssl) await checkCertificate(pool);

  const queryOf = ({ sql: text, params: values }: Query, kind: StatementKind): pg.QueryConfig => {
    const name = statementName(text, kind);
    return name && behindPooler === false ? { text, values, name } : { text, values };
  };
  const batches = batchesOn(pool);
  // A pooler may hand the connection to someone else in the middle of a batch.
  const db: Db = Object.assign(drizzle(pool), {
    runPrepared: (statement: Query, kind: StatementKind) =>
      behindPooler === false ? batches[kind](queryOf(statement, kind)) : pool.query(queryOf(statement, kind)),
  });
  const on = (client: pg.PoolClient): Db =>
    Object.assign(drizzle(client), {
      runPrepared(statement: Query, kind: StatementKind): Promise<pg.QueryResult> {
        // A count's settings would last until the commit, which would then not wait for the disk.
        if (kind === "count") throw new Error("Limits must be counted outside a transaction");
        return client.query(queryOf(statement, kind));
      },
    });
  return { db: withSafeTransactions(db, options, () => pool.connect(), on), pool, close: () => pool.end() };
}
