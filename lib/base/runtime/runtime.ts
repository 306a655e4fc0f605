import type { Logger } from "pino";
import type { Db } from "@/lib/base/db/database";
import type { Keyring } from "@/lib/base/secrets/keyring";
import type { Settings } from "@/lib/base/settings/settings";
import type { Metrics } from "./metrics";
import type { Limiter, Mailer, Outbox, Signer } from "./parts";

/** The running server's parts. A function that needs only the database takes a `Db` instead. */
export interface Runtime {
  settings: Settings;
  db: Db;
  log: Logger;
  keyring: Keyring;
  signer: Signer;
  /** For ID tokens. */
  appSigner: Signer;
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
