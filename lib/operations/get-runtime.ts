import type { Runtime } from "@/lib/base/runtime/runtime";

// The server and Next.js each bundle their own copy of lib/, yet must share one pool and one embedded database.
const shared = globalThis as { posternRuntime?: Promise<Runtime> | undefined };

export function getRuntime(): Promise<Runtime> {
  shared.posternRuntime ??= import("./start")
    .then(({ startRuntime }) => startRuntime())
    .catch((error: unknown) => {
      // A database that was down at a cold start must not stay "down" for the life of the process.
      shared.posternRuntime = undefined;
      throw error;
    });
  return shared.posternRuntime;
}
