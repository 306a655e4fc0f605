import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { messageOf } from "@/lib/base/failure";
import { packageRoot } from "@/lib/base/package-root";

const OPEN_LIMIT_MS = 10 * 60_000;
const CLOSE_LIMIT_MS = 5000;
const TERMINATE_LIMIT_MS = 10_000;

/** One run of PGlite on a thread of its own. After any rejection the thread has ended. */
export interface Thread {
  /** Takes and gives messages of PostgreSQL's wire protocol. Only one call may be under way. */
  run(request: Uint8Array, limitMs: number | null): Promise<Uint8Array>;
  close(): Promise<void>;
}

/** A thread that is stuck in the kernel, on a dead disk, cannot be ended, and `process.exit` would wait for it. */
async function terminate(worker: Worker): Promise<void> {
  const stuck = setTimeout(() => {
    console.error("The embedded database is stuck waiting for its disk, so Postern is stopping.");
    process.kill(process.pid, "SIGKILL");
  }, TERMINATE_LIMIT_MS);
  await worker.terminate();
  clearTimeout(stuck);
}

export async function startThread(directory: string): Promise<Thread> {
  const file = join(/* turbopackIgnore: true */ packageRoot(), "lib/base/db/embedded/thread-main.mjs");
  const worker = new Worker(/* turbopackIgnore: true */ file, { workerData: directory, execArgv: [] });
  let waiting: { resolve(answer: Uint8Array): void; reject(error: Error): void } | null = null;
  let ended: Promise<Error> | null = null;

  function end(reason: string): Promise<Error> {
    ended ??= terminate(worker).then(() => new Error(reason));
    ended.then((error) => waiting?.reject(error));
    return ended;
  }

  async function nextAnswer(limitMs: number | null): Promise<Uint8Array> {
    if (ended) throw await ended;
    const giveUp = (): unknown => end(`it gave no answer for ${(limitMs ?? 0) / 1000} seconds`);
    const timer = limitMs === null ? undefined : setTimeout(giveUp, limitMs);
    try {
      return await new Promise((resolve, reject) => {
        waiting = { resolve, reject };
      });
    } finally {
      waiting = null;
      clearTimeout(timer);
    }
  }

  worker.on("message", (message: Uint8Array | string) => {
    if (typeof message === "string") end(message);
    else if (!ended) waiting?.resolve(message);
  });
  worker.on("error", (error) => end(messageOf(error)));
  worker.on("exit", () => end("its thread ended"));
  await nextAnswer(OPEN_LIMIT_MS);

  return {
    run(request, limitMs) {
      const copy = new Uint8Array(request);
      worker.postMessage(copy, [copy.buffer]);
      return nextAnswer(limitMs);
    },
    // A database that is cut off instead replays its log when it is next opened, as after a crash.
    async close() {
      if (!waiting) {
        worker.postMessage("close");
        await nextAnswer(CLOSE_LIMIT_MS).catch(() => {});
      }
      await end("it was closed");
    },
  };
}
