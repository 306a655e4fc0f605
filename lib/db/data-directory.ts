import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import lockfile from "proper-lockfile";
import { messageOf, SetupError } from "@/lib/failure";
import { knownFormat, newerReleaseError } from "./migrate";

const STALE_LOCK_MS = 30_000;

function readIfPresent(path: string): string {
  return existsSync(path) ? readFileSync(path, "utf8").trim() : "";
}

/** True only if the owner ran on this host and is gone, as after `kill -9`. Elsewhere the lock must go stale. */
function ownerHasDied(owner: string): boolean {
  const [host, pid] = owner.split(" ");
  if (host !== hostname() || !pid) return false;
  try {
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ESRCH";
  }
}

/**
 * PGlite would let a second process open the same files and corrupt them, and merely opening it writes to them.
 * So the lock and the format check both come first. Returns the function that releases the lock.
 */
export async function claimDataDirectory(dir: string): Promise<() => Promise<void>> {
  const formatFile = join(dir, "format");
  const ownerFile = join(dir, "owner");
  const lockfilePath = join(dir, "lock");
  if (Number(readIfPresent(formatFile)) > knownFormat()) throw newerReleaseError(`The data directory ${dir}`);

  try {
    mkdirSync(dir, { recursive: true, mode: 0o700 });
    if (ownerHasDied(readIfPresent(ownerFile))) {
      // Of two processes starting together, only one can remove the file; the other finds the lock taken.
      rmSync(ownerFile);
      rmSync(lockfilePath, { recursive: true, force: true });
    }
    const release = await lockfile.lock(dir, { lockfilePath, stale: STALE_LOCK_MS, onCompromised: stopUnlessOwner });
    writeFileSync(ownerFile, `${hostname()} ${process.pid}\n`);
    writeFileSync(formatFile, `${knownFormat()}\n`);
    return async () => {
      rmSync(ownerFile, { force: true });
      await release().catch(() => {});
    };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ELOCKED") {
      throw new SetupError(`POSTERN_DATA_DIR (${dir}) cannot be used: ${messageOf(error)}`);
    }
    throw new SetupError(
      `The data directory ${dir} is in use by another Postern (${readIfPresent(ownerFile)}). ` +
        "Stop that one first, or set a different POSTERN_DATA_DIR.",
    );
  }

  function stopUnlessOwner(error: Error): void {
    if (readIfPresent(ownerFile) !== `${hostname()} ${process.pid}`) throw error;
  }
}

export function isEmptyDirectory(dir: string): boolean {
  return !existsSync(dir) || readdirSync(dir).length === 0;
}
