// The daily backups of an embedded database. lib/operations/backup/daily.ts writes them.

import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { freeBytes, hasRoomToOpen, megabytes } from "./disk";

export interface BackupFile {
  path: string;
  bytes: number;
  writtenAt: Date;
}

export function backupFolder(dataDir: string): string {
  return join(dataDir, "backups");
}

export function backupPath(dataDir: string, day: Date): string {
  return join(backupFolder(dataDir), `postern-${day.toISOString().slice(0, 10)}.backup`);
}

/** Newest first. Other files in the folder are the operator's. */
export function dailyBackups(dataDir: string): BackupFile[] {
  const folder = backupFolder(dataDir);
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names
    .filter((name) => /^postern-\d{4}-\d\d-\d\d\.backup$/.test(name))
    .sort()
    .reverse()
    .flatMap((name) => {
      const path = join(folder, name);
      const stats = statSync(path, { throwIfNoEntry: false });
      return stats ? { path, bytes: stats.size, writtenAt: stats.mtime } : [];
    });
}

/** What to try when the embedded database cannot be opened or read. */
export function howToMend(dataDir: string): string {
  if (existsSync(dataDir) && !hasRoomToOpen(dataDir))
    return `Its disk has only ${megabytes(freeBytes(dataDir))} free. Free some space and try again.`;
  const [newest] = dailyBackups(dataDir);
  const restore = newest
    ? `the newest backup, from ${newest.writtenAt.toUTCString()}: postern restore --replace "${newest.path}"`
    : "a backup: postern restore --replace <file>";
  return `Check that this user may write to POSTERN_DATA_DIR. If the files are damaged, restore ${restore}`;
}
