import { describeDatabase, isEmbedded } from "@/lib/base/db/connect";
import type { Db } from "@/lib/base/db/database";
import { isEmptyDirectory, setDatabaseAside } from "@/lib/base/db/embedded/data-directory";
import { isServed } from "@/lib/base/db/embedded/socket";
import { knownFormat, migrate } from "@/lib/base/db/migrate";
import { SetupError } from "@/lib/base/failure";
import { createKeyring } from "@/lib/base/secrets/keyring";
import { generatedSecret, secretFile } from "@/lib/base/secrets/server-secret";
import { loadSettings } from "@/lib/base/settings/settings";
import { plural } from "@/lib/base/text";
import { writeBackup } from "@/lib/operations/backup/backup";
import { readBackupHeader, restoreBackup } from "@/lib/operations/backup/restore";
import { snapshotByCopy, snapshotByTransaction } from "@/lib/operations/backup/snapshot";
import { bootstrap } from "@/lib/operations/bootstrap";
import type { Flags } from "./flags";
import { withDatabase } from "./with-database";

export async function migrateDatabase(): Promise<void> {
  const applied = await withDatabase(({ db }) => migrate(db));
  console.log(`Applied ${plural(applied, "migration")}. The database is at format ${knownFormat()}.`);
}

export async function backup(file: string): Promise<void> {
  const settings = loadSettings();
  if (isEmbedded(settings) && isEmptyDirectory(settings.dataDir))
    throw new SetupError(`There is no database in ${settings.dataDir}.`);
  const count = await withDatabase(({ db, takesTurns }) =>
    writeBackup(db, file, takesTurns ? snapshotByCopy(settings.dataDir) : snapshotByTransaction),
  );
  console.log(`Saved ${plural(count, "row")} to ${file}.`);
  console.log(
    `Restoring also needs the server secret, which is not in it: keep ${settings.POSTERN_SECRET ? "POSTERN_SECRET" : secretFile(settings)} too.`,
  );
}

export async function restore(file: string, { replace }: Flags): Promise<void> {
  const settings = loadSettings();
  if (replace && !isEmbedded(settings))
    throw new SetupError("--replace is for the embedded database. On PostgreSQL, restore into an empty database.");
  // A running server would go on with the client id and keys of the database that it started on.
  if (isEmbedded(settings) && (await isServed(settings.dataDir)))
    throw new SetupError(`Postern is serving from ${settings.dataDir}. Stop it, restore, and start it again.`);
  const header = await readBackupHeader(file);
  const generated = generatedSecret(settings);
  const secret = settings.POSTERN_SECRET ?? generated;
  // When moving from the embedded database, its secret is still in the data directory and need not be copied by hand.
  const original = [secret, settings.POSTERN_PREVIOUS_SECRET, generated].find(
    (candidate) => candidate && createKeyring(candidate).has(header.secret_id),
  );
  if (!secret || !original) {
    throw new SetupError(
      "This backup was made under another server secret. Set POSTERN_SECRET to that one (an embedded database keeps it in " +
        "the file `secret` of its data directory), or set a new POSTERN_SECRET and put that one in POSTERN_PREVIOUS_SECRET.",
    );
  }
  const load = async (tx: Db): Promise<number> => {
    const restored = await restoreBackup(tx, file, header);
    await bootstrap(tx, settings, createKeyring(secret, original));
    return restored;
  };
  const setAside = replace ? await setDatabaseAside(settings.dataDir) : null;
  const count = await withDatabase(({ db }) => db.transaction(load), { exclusive: true }).catch(async (error) => {
    await setAside?.putBack();
    throw error;
  });
  console.log(`Restored ${plural(count, "row")} into the database (${describeDatabase(settings)}).`);
  if (setAside) console.log(`The files that it replaces are in ${setAside.folder}. Delete them when all is well.`);
}
