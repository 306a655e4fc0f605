import { renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { PGlite } from "@electric-sql/pglite";
import { pg_trgm } from "@electric-sql/pglite/contrib/pg_trgm";
import { drizzle } from "drizzle-orm/pglite";
import { messageOf, SetupError } from "@/lib/base/failure";
import { claimDataDirectory, isEmptyDirectory, stampFormat } from "./data-directory";
import type { Database } from "./database";
import { storedFormat } from "./migrate";

/** Built aside and moved in, so that Ctrl-C during the slow first start leaves no half-made database. */
async function initialize(directory: string): Promise<void> {
  const draft = `${directory}.new`;
  rmSync(draft, { recursive: true, force: true });
  await (await PGlite.create(draft)).close();
  renameSync(draft, directory);
}

async function openFiles(directory: string): Promise<PGlite> {
  if (isEmptyDirectory(directory)) await initialize(directory);
  return PGlite.create(directory, { extensions: { pg_trgm } });
}

export async function openPglite(dataDir: string): Promise<Database> {
  const release = await claimDataDirectory(dataDir);
  const client = await openFiles(join(dataDir, "database")).catch(async (error: unknown) => {
    await release();
    throw new SetupError(
      `The embedded database in ${dataDir} cannot be opened: ${messageOf(error)}\n` +
        "Check the disk's space and permissions. If the files are damaged, restore a backup into a new POSTERN_DATA_DIR.",
    );
  });
  // PGlite answers without ever leaving the microtask queue, so a loop of statements would starve every request.
  const query = client.query.bind(client);
  client.query = (...args) => setImmediate().then(() => query(...args));
  const transaction = client.transaction.bind(client);
  client.transaction = (work) => setImmediate().then(() => transaction(work));
  const db = drizzle(client);
  return {
    db,
    afterMigrating: async () => stampFormat(dataDir, await storedFormat(db)),
    async close() {
      await client.close();
      await release();
    },
  };
}
