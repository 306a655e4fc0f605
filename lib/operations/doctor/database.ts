import { sql } from "drizzle-orm";
import { connect, describeDatabase, isEmbedded } from "@/lib/base/db/connect";
import { type Db, rows } from "@/lib/base/db/database";
import { dailyBackups } from "@/lib/base/db/embedded/backup-files";
import { isEmptyDirectory } from "@/lib/base/db/embedded/data-directory";
import { freeBytes, megabytes } from "@/lib/base/db/embedded/disk";
import { isServed } from "@/lib/base/db/embedded/socket";
import { storageWarnings } from "@/lib/base/db/embedded/warnings";
import { knownFormat, newerReleaseError, storedFormat } from "@/lib/base/db/migrate";
import { instance } from "@/lib/base/db/schema";
import { createKeyring } from "@/lib/base/secrets/keyring";
import { generatedSecret } from "@/lib/base/secrets/server-secret";
import type { Settings } from "@/lib/base/settings/settings";
import { WRONG_SECRET } from "@/lib/operations/bootstrap";
import { databaseSetupError } from "@/lib/operations/start";
import type { Finding } from "./finding";
import { checkPrivileges } from "./privileges";

async function inspectDatabase(settings: Settings, db: Db): Promise<Finding> {
  const format = await storedFormat(db);
  if (format > knownFormat()) throw newerReleaseError("The database");
  const [stored] = format > 0 ? await db.select({ secretId: instance.secretId }).from(instance) : [];
  const keyring = createKeyring(
    settings.POSTERN_SECRET ?? generatedSecret(settings) ?? "",
    settings.POSTERN_PREVIOUS_SECRET,
  );
  if (stored && !keyring.has(stored.secretId))
    return { level: "fail", text: "The server secret does not fit.", fix: WRONG_SECRET };
  if ((await rows(db, sql`select 1 where current_setting('transaction_read_only')::boolean`)).length > 0) {
    const fix = "Connect to the primary, or turn default_transaction_read_only off.";
    return { level: "fail", text: "The database is read-only.", fix };
  }
  if (format < knownFormat())
    return {
      level: "warn",
      text: "Reachable, with migrations to apply.",
      fix: "Run `postern migrate`, or just start.",
    };
  return { level: "ok", text: `${describeDatabase(settings)}, at format ${format}.` };
}

export async function checkStorage({ dataDir }: Settings): Promise<Finding[]> {
  if (isEmptyDirectory(dataDir)) return [];
  const warnings = storageWarnings(dataDir, { serving: await isServed(dataDir) });
  if (warnings.length > 0) return warnings.map((warning) => ({ level: "warn", ...warning }));
  const [newest] = dailyBackups(dataDir);
  const backup = newest ? `The newest daily backup is ${newest.path}.` : "There is no daily backup yet.";
  return [{ level: "ok", text: `${megabytes(freeBytes(dataDir))} free. ${backup}` }];
}

export async function checkDatabase(settings: Settings): Promise<Finding[]> {
  if (isEmbedded(settings) && isEmptyDirectory(settings.dataDir))
    return [{ level: "ok", text: `The first start will create it in ${settings.dataDir}.` }];
  try {
    const { db, close } = await connect(settings);
    try {
      return [await inspectDatabase(settings, db), ...((await storedFormat(db)) > 0 ? await checkPrivileges(db) : [])];
    } finally {
      await close();
    }
  } catch (error) {
    const [text = "", fix] = databaseSetupError(settings, error).message.split("\n");
    return [{ level: /in use by another Postern \(/.test(text) ? "warn" : "fail", text, ...(fix && { fix }) }];
  }
}
