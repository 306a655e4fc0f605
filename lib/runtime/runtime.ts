import type { Logger } from "pino";
import type { Db } from "@/lib/db/database";
import type { Limiter } from "@/lib/limits/limiter";
import type { Mailer } from "@/lib/mail/mailer";
import type { Outbox } from "@/lib/outbox/outbox";
import type { Keyring } from "@/lib/secrets/keyring";
import type { Settings } from "@/lib/settings/settings";
import type { Signer } from "@/lib/tokens/signing-keys";
import type { Metrics } from "./metrics";

/** The running server's parts. Everything in lib/ takes it as its first argument. */
export interface Runtime {
  settings: Settings;
  db: Db;
  log: Logger;
  keyring: Keyring;
  signer: Signer;
  limiter: Limiter;
  mailer: Mailer;
  outbox: Outbox;
  metrics: Metrics;
  /** Accepted client ids; the first is the one to show. */
  clientIds: [string, ...string[]];
  /** Known only to the start that made it. */
  firstApiKey: string | null;
  stop(): Promise<void>;
}

// The launcher and Next.js each bundle their own copy of lib/, yet must share one pool and one embedded database.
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
