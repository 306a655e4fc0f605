import { drizzle } from "drizzle-orm/node-postgres";
import pg from "pg";
import type { PoolOptions } from "./connect";
import { type Database, PREPARED_MARK } from "./database";
import { withSafeTransactions } from "./pool";

const MOST_PREPARED_STATEMENTS = 300;
const statementNames = new Map<string, string>();

function statementName(text: string): string | undefined {
  if (!statementNames.has(text) && statementNames.size < MOST_PREPARED_STATEMENTS) {
    statementNames.set(text, `postern_${statementNames.size}`);
  }
  return statementNames.get(text);
}

/**
 * Named statements save parsing and planning, but break behind a transaction-mode pooler, where the next statement
 * may reach another backend. A pooler announces a made-up process id, which gives it away.
 */
async function prepareWhenDirect(client: pg.ClientBase): Promise<void> {
  const { rows } = await client.query<{ pid: number }>("select pg_backend_pid() as pid");
  if (rows[0]?.pid !== (client as { processID?: number }).processID) return;
  const query = client.query.bind(client) as (config: string | pg.QueryConfig, ...rest: unknown[]) => unknown;
  client.query = ((config: string | pg.QueryConfig, ...rest: unknown[]) => {
    const marked = typeof config === "object" && config.text.startsWith(PREPARED_MARK);
    return query(marked ? { ...config, name: statementName(config.text) } : config, ...rest);
  }) as typeof client.query;
}

export function connectPg(connectionString: string, options: PoolOptions): Database {
  const pool = new pg.Pool({
    ...options,
    connectionString,
    application_name: "postern",
    keepAlive: true,
    idleTimeoutMillis: 300_000,
    onConnect: (client) => {
      // A lost connection fails its query and leaves the pool; an unheard event would end the process too.
      client.on("error", () => {});
      return prepareWhenDirect(client);
    },
  });
  pool.on("error", () => {});
  const db = withSafeTransactions(
    drizzle(pool),
    options,
    () => pool.connect(),
    (client) => drizzle(client),
  );
  return { db, close: () => pool.end() };
}
