import pg from "pg";
import { messageOf, SetupError } from "@/lib/base/failure";
import { batchesOn } from "./batches";
import { isBadCertificate } from "./errors";
import { drizzleOn } from "./pg-pool";
import type { Pooled, PoolOptions } from "./pool";
import { leaveReadOnlyServer, surviveLostConnections } from "./pool";
import { CERTIFICATE_FIX, withTls } from "./tls";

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

  const batches = batchesOn(pool);
  const db = drizzleOn(pool, {
    namesStatements: () => behindPooler === false,
    // A pooler may hand the connection to someone else in the middle of a batch.
    send: (query, kind) => (behindPooler === false ? batches[kind](query) : pool.query(query)),
    limitMs: options.query_timeout,
  });
  return { db, pool, close: () => pool.end() };
}
