import { statfsSync } from "node:fs";

const MB = 1024 * 1024;
/** PostgreSQL's log grows in files of 16 MB, and it stops when it cannot make the next one. */
const NEEDED_TO_OPEN = 24 * MB;
const LEAST_WITHOUT_WARNING = 256 * MB;

export function freeBytes(directory: string): number {
  const { bavail, bsize } = statfsSync(directory);
  return bavail * bsize;
}

export function hasRoomToOpen(dataDir: string): boolean {
  return freeBytes(dataDir) >= NEEDED_TO_OPEN;
}

export function megabytes(bytes: number): string {
  return `${(bytes / MB).toLocaleString("en", { maximumFractionDigits: bytes < 10 * MB ? 1 : 0 })} MB`;
}

/** A sentence if the data directory's disk is nearly full. */
export function diskWarning(dataDir: string): string | null {
  const free = freeBytes(dataDir);
  return free < LEAST_WITHOUT_WARNING ? `The disk of ${dataDir} has only ${megabytes(free)} free.` : null;
}

export function hasRoomFor(dataDir: string, bytes: number): boolean {
  return freeBytes(dataDir) >= bytes + 2 * NEEDED_TO_OPEN;
}
