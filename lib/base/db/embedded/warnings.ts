import { dailyBackups } from "./backup-files";
import { diskWarning } from "./disk";

const OVERDUE_MS = 2 * 24 * 60 * 60_000;

export interface StorageWarning {
  text: string;
  fix: string;
}

/** What the console and `doctor` say about a data directory. A server that is stopped writes no backups, and owes none. */
export function storageWarnings(dataDir: string, { serving }: { serving: boolean }): StorageWarning[] {
  const warnings: StorageWarning[] = [];
  const low = diskWarning(dataDir);
  if (low) warnings.push({ text: low, fix: "Nobody can sign in once it is full. Free some space." });
  const [newest] = dailyBackups(dataDir);
  if (serving && newest && Date.now() - newest.writtenAt.getTime() > OVERDUE_MS)
    warnings.push({ text: "The newest daily backup is more than two days old.", fix: "The server's log says why." });
  return warnings;
}
