import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { hostname, uptime } from "node:os";
import { join } from "node:path";
import lockfile from "proper-lockfile";
import { messageOf, SetupError } from "@/lib/base/failure";
import { knownFormat, newerReleaseError } from "../migrate";

const STALE_LOCK_MS = 30_000;
/** The PostgreSQL inside PGlite, which cannot open the files of another major version. */
const POSTGRES_MAJOR = "19";

function readIfPresent(path: string): string {
  return existsSync(path) ? readFileSync(path, "utf8").trim() : "";
}

/** Only a process on this host can be asked. For any other, the lock has to go stale. */
function stateOfOwner(ownerFile: string): "alive" | "dead" | "unknown" {
  const [host, pid] = readIfPresent(ownerFile).split(" ");
  // A restarted container has the same host name and process id as before.
  if (host !== hostname() || !pid || Number(pid) === process.pid) return "unknown";
  if (statSync(ownerFile).mtimeMs < Date.now() - uptime() * 1000) return "dead";
  try {
    process.kill(Number(pid), 0);
    return "alive";
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ESRCH" ? "dead" : "alive";
  }
}

export function databaseFolder(dir: string): string {
  return join(dir, "database");
}

export function refuseNewerFormat(dir: string): void {
  if (Number(readIfPresent(join(dir, "format"))) > knownFormat()) throw newerReleaseError(`The data directory ${dir}`);
}

/**
 * PGlite would let a second process open the same files and corrupt them, and merely opening it writes to them.
 * So the lock and the format check both come first. Returns the function that releases the lock.
 */
export async function claimDataDirectory(dir: string): Promise<() => Promise<void>> {
  const ownerFile = join(dir, "owner");
  const lockfilePath = join(dir, "lock");
  refuseNewerFormat(dir);
  const major = readIfPresent(join(databaseFolder(dir), "PG_VERSION"));
  if (/^\d+$/.test(major) && major !== POSTGRES_MAJOR) {
    throw new SetupError(
      `The data directory ${dir} was written by PostgreSQL ${major}, and this Postern embeds ${POSTGRES_MAJOR}. It was left untouched.\n` +
        "Run `postern backup` with the release that wrote it, then `postern restore` with this one and a new POSTERN_DATA_DIR.",
    );
  }

  const inUse = (): SetupError =>
    new SetupError(
      `The data directory ${dir} is in use by another Postern (${readIfPresent(ownerFile)}). ` +
        `Stop that one first, or set a different POSTERN_DATA_DIR. If none is running, delete ${ownerFile} and wait 30 seconds.`,
    );
  const owner = stateOfOwner(ownerFile);
  // A suspended process stops refreshing its lock, yet still has the files open.
  if (owner === "alive") throw inUse();

  try {
    mkdirSync(dir, { recursive: true, mode: 0o700 });
    if (owner === "dead") {
      // Of two processes starting together, only one can remove the file; the other finds the lock taken.
      rmSync(ownerFile);
      rmSync(lockfilePath, { recursive: true, force: true });
    }
    const release = await lockfile.lock(dir, { lockfilePath, stale: STALE_LOCK_MS, onCompromised: stopUnlessOwner });
    writeFileSync(ownerFile, `${hostname()} ${process.pid}\n`);
    return async () => {
      rmSync(ownerFile, { force: true });
      await release().catch(() => {});
    };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ELOCKED") throw inUse();
    throw new SetupError(`POSTERN_DATA_DIR (${dir}) cannot be used: ${messageOf(error)}`);
  }

  function stopUnlessOwner(error: Error): void {
    if (readIfPresent(ownerFile) !== `${hostname()} ${process.pid}`) throw error;
  }
}

/** A copy of the database's format outside it, where an older release can read it without opening the database. */
export function stampFormat(dir: string, format: number): void {
  // Writing on a full disk would leave the file empty.
  if (readIfPresent(join(dir, "format")) !== String(format)) writeFileSync(join(dir, "format"), `${format}\n`);
}

export function isEmptyDirectory(dir: string): boolean {
  return !existsSync(dir) || readdirSync(dir).length === 0;
}

/** Makes room for a restore, and deletes nothing. Returns null if there is no database. */
export async function setDatabaseAside(dir: string): Promise<{ folder: string; putBack(): Promise<void> } | null> {
  if (isEmptyDirectory(databaseFolder(dir))) return null;
  const folder = `${databaseFolder(dir)}.replaced-${new Date().toISOString().replace(/\D/g, "").slice(0, 14)}`;
  async function whileClaimed(move: () => void): Promise<void> {
    const release = await claimDataDirectory(dir);
    try {
      move();
    } finally {
      await release();
    }
  }
  await whileClaimed(() => renameSync(databaseFolder(dir), folder));
  const putBack = (): Promise<void> =>
    whileClaimed(() => {
      rmSync(databaseFolder(dir), { recursive: true, force: true });
      renameSync(folder, databaseFolder(dir));
    });
  return { folder, putBack };
}
