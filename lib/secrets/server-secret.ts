import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Settings } from "@/lib/settings/settings";
import { createKeyring, type Keyring } from "./keyring";
import { randomToken } from "./tokens";

export function secretFile(settings: Settings): string {
  return join(settings.dataDir, "secret");
}

/** Uses POSTERN_SECRET, or else the secret kept beside the embedded database, making it on the first start. */
export function loadKeyring(settings: Settings): Keyring {
  if (settings.POSTERN_SECRET) return createKeyring(settings.POSTERN_SECRET, settings.POSTERN_PREVIOUS_SECRET);
  const file = secretFile(settings);
  if (!existsSync(file)) writeFileSync(file, `${randomToken()}\n`, { mode: 0o600, flush: true });
  return createKeyring(readFileSync(file, "utf8").trim(), settings.POSTERN_PREVIOUS_SECRET);
}
