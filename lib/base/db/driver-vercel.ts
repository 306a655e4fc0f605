// The only file that knows @vercel/postgres, which its publisher has deprecated.
import { createPool, VercelClient } from "@vercel/postgres";
import { drizzle } from "drizzle-orm/vercel-postgres";
import type { Pool } from "pg";
import { messageOf, SetupError } from "@/lib/base/failure";
import type { Pooled, PoolOptions } from "./pool";
import { leaveReadOnlyServer, surviveLostConnections, withSafeTransactions } from "./pool";

/** The driver speaks WebSocket only, so ordinary PostgreSQL needs a proxy in front. */
function clientThrough(proxy: URL): typeof VercelClient {
  return class extends VercelClient {
    constructor(config: ConstructorParameters<typeof VercelClient>[0]) {
      super(config);
      this.neonConfig.wsProxy = () => proxy.host + proxy.pathname;
      this.neonConfig.useSecureWebSocket = proxy.protocol === "wss:";
      this.neonConfig.pipelineConnect = false;
    }
  };
}

export function connectVercel(url: string, webSocketProxy: string | undefined, options: PoolOptions): Pooled {
  try {
    // The driver recognises localhost only under the longer scheme.
    const pool = createPool({ ...options, connectionString: url.replace(/^postgres:/, "postgresql:") });
    if (webSocketProxy) Object.assign(pool, { Client: clientThrough(new URL(webSocketProxy)) });
    surviveLostConnections(pool.on("connect", surviveLostConnections));
    // It is `pg`'s pool inside, with a "release" event that its types leave out.
    const asPg = pool as unknown as Pool;
    leaveReadOnlyServer(asPg);
    const db = withSafeTransactions(
      drizzle(pool),
      options.query_timeout,
      () => pool.connect(),
      (client) => drizzle(client),
    );
    return { db, pool: asPg, close: () => pool.end() };
  } catch (error) {
    throw new SetupError(`POSTGRES_URL must be a pooled Neon URL; use DATABASE_URL otherwise. (${messageOf(error)})`);
  }
}
