import { sql } from "drizzle-orm";
import type { Pool } from "pg";
import type { Database, Db } from "./database";
import { isOutage, isReadOnly } from "./errors";

export interface PoolOptions {
  max: number;
  connectionTimeoutMillis: number;
  query_timeout: number | undefined;
  idleTimeoutMillis?: number;
}

export interface Pooled extends Database {
  pool: Pool;
}

interface PooledClient {
  release(destroy: Error | boolean): void;
}

/**
 * Drizzle never returns a connection on which BEGIN failed, so a few database restarts would empty the pool for good.
 * This takes the connection out and puts it back itself.
 */
export function withSafeTransactions<Client extends PooledClient>(
  db: Db,
  limitMs: number | undefined,
  checkOut: () => Promise<Client>,
  on: (client: Client) => Db,
): Db {
  db.transaction = async (work, config) => {
    const client = await checkOut();
    let broken: Error | boolean = false;
    try {
      const session = on(client);
      return await session.transaction(async (tx) => {
        // On the server's side too, so that a replica which freezes mid-transaction lets go of its locks.
        const limit = (name: string) => sql`set_config(${name}, ${String(limitMs)}, true)`;
        if (limitMs)
          await tx.execute(sql`select ${limit("statement_timeout")}, ${limit("idle_in_transaction_session_timeout")}`);
        return work(Object.assign(tx, { runPrepared: session.runPrepared }));
      }, config);
    } catch (error) {
      broken = isOutage(error) && (error as Error);
      throw error;
    } finally {
      client.release(broken);
    }
  };
  return db;
}

/** After a failover the idle connections lead to the old primary too, and each would fail one more request. */
export function leaveReadOnlyServer(pool: Pool): void {
  pool.on("release", (error) => {
    if (!isReadOnly(error)) return;
    for (let idle = pool.idleCount; idle > 0; idle--) {
      pool.connect().then(
        (client) => client.release(true),
        () => {},
      );
    }
  });
}

/** A lost connection fails its query and leaves the pool; an unheard event would end the process too. */
export function surviveLostConnections(poolOrClient: { on(event: "error", listener: () => void): unknown }): void {
  poolOrClient.on("error", () => {});
}
