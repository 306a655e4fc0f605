// Keeps the embedded database running: a thread that has crashed or hangs is replaced as soon as the disk has room.
import { existsSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { messageOf, SetupError } from "@/lib/base/failure";
import { howToMend } from "./backup-files";
import { databaseFolder, isEmptyDirectory } from "./data-directory";
import { hasRoomToOpen } from "./disk";
import { startThread, type Thread } from "./thread";

/** Far longer than any of Postern's statements takes. PGlite cannot cancel one, so all of it has to go. */
const HANG_MS = 60_000;
const RETRY_MS = 1000;

export interface Engine {
  /** Rejects at once while the database is down. Only one call may be under way. */
  run(request: Uint8Array): Promise<Uint8Array>;
  /** Until this is called, a statement may take any time, as a migration does, and a crash is final. */
  supervise(log: Logger, hangMs?: number): void;
  /** Why the database is down, if it is. */
  fault(): string | null;
  close(): Promise<void>;
}

function cannotOpen(dataDir: string, reason: string): SetupError {
  return new SetupError(`The embedded database in ${dataDir} cannot be opened: ${reason}\n${howToMend(dataDir)}`);
}

/** Built aside and moved in, so that Ctrl-C during the slow first start leaves no half-made database. */
async function initialize(folder: string): Promise<void> {
  const draft = `${folder}.new`;
  rmSync(draft, { recursive: true, force: true });
  await (await startThread(draft)).close();
  renameSync(draft, folder);
}

async function open(dataDir: string): Promise<Thread> {
  const folder = databaseFolder(dataDir);
  // PGlite would take the folder for a new one, and write an empty database over what is left.
  if (!existsSync(join(folder, "PG_VERSION"))) throw new Error("its file PG_VERSION is missing");
  return startThread(folder);
}

export async function startEngine(dataDir: string): Promise<Engine> {
  let thread: Thread;
  try {
    if (isEmptyDirectory(databaseFolder(dataDir))) await initialize(databaseFolder(dataDir));
    thread = await open(dataDir);
  } catch (error) {
    throw cannotOpen(dataDir, messageOf(error));
  }
  let supervision: { log: Logger; hangMs: number } | null = null;
  let fault: string | null = null;
  let reopening: Promise<void> | null = null;
  let closed = false;

  async function reopen(log: Logger): Promise<void> {
    if (!hasRoomToOpen(dataDir)) log.error(`The disk of ${dataDir} is full. Postern goes on once it has room.`);
    for (; !closed; await sleep(RETRY_MS)) {
      if (!hasRoomToOpen(dataDir)) continue;
      try {
        thread = await open(dataDir);
        fault = null;
        return log.info("The embedded database is running again");
      } catch (error) {
        if (!hasRoomToOpen(dataDir)) continue;
        log.fatal(cannotOpen(dataDir, messageOf(error)).message);
        process.exit(1);
      }
    }
  }

  return {
    async run(request) {
      if (fault) throw new Error(fault);
      try {
        return await thread.run(request, supervision?.hangMs ?? null);
      } catch (error) {
        fault = messageOf(error);
        if (supervision && !closed) {
          supervision.log.error(`The embedded database has stopped: ${fault}`);
          reopening = reopen(supervision.log);
        }
        throw error;
      }
    },
    supervise(log, hangMs = HANG_MS) {
      supervision = { log, hangMs };
    },
    fault: () => fault,
    async close() {
      closed = true;
      await reopening;
      await thread.close();
    },
  };
}
