// PGlite cannot flush its files to disk, so a power cut can damage them. These backups are flushed.
import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { backupFolder, backupPath, dailyBackups } from "@/lib/base/db/embedded/backup-files";
import { diskWarning } from "@/lib/base/db/embedded/disk";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { writeBackup } from "./backup";
import { snapshotByCopy } from "./snapshot";

const KEPT = 7;
const CHECK_EVERY_MS = 10 * 60_000;

async function backUpIfDue({ settings: { dataDir }, db, log }: Runtime, keepGoing: () => boolean): Promise<void> {
  const warning = diskWarning(dataDir);
  if (warning) log.warn(warning);
  const [folder, file] = [backupFolder(dataDir), backupPath(dataDir, new Date())];
  if (existsSync(file)) return;
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  for (const name of readdirSync(folder))
    if (/^postern-[\d-]+\.backup\.partial$/.test(name)) rmSync(join(folder, name));
  const rows = await writeBackup(db, file, snapshotByCopy(dataDir), keepGoing);
  // Only now, so that days of failures never cost the backups that were made before.
  for (const { path } of dailyBackups(dataDir).slice(KEPT)) if (path !== file) rmSync(path);
  log.info({ file, rows }, "Wrote the daily backup");
}

/** Writes one for each day by UTC, the first at once. Returns the function that stops it. */
export function scheduleDailyBackups(rt: Runtime): () => Promise<void> {
  let stopped = false;
  let current = Promise.resolve();
  function check(): void {
    current = current
      .then(() => backUpIfDue(rt, () => !stopped))
      .catch((err: unknown) => {
        if (!stopped) rt.log.error({ err }, "The daily backup failed; it is tried again in ten minutes");
      });
  }
  check();
  const timer = setInterval(check, CHECK_EVERY_MS).unref();
  return () => {
    stopped = true;
    clearInterval(timer);
    return current;
  };
}
