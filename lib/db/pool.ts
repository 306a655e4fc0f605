import type { Db } from "./database";
import { isOutage } from "./errors";

interface PooledClient {
  release(destroy: boolean): void;
}

/**
 * Drizzle never returns a connection on which BEGIN failed, so a few database restarts would empty the pool for good.
 * This takes the connection out and puts it back itself.
 */
export function withSafeTransactions<Client extends PooledClient>(
  db: Db,
  checkOut: () => Promise<Client>,
  on: (client: Client) => Db,
): Db {
  db.transaction = async (work, config) => {
    const client = await checkOut();
    let broken = false;
    try {
      return await on(client).transaction(work, config);
    } catch (error) {
      broken = isOutage(error);
      throw error;
    } finally {
      client.release(broken);
    }
  };
  return db;
}
