// What POSTERN_CONFIG_FILE defines. Only the file changes it, so that the file always says what is true.
import { and, eq, isNotNull } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { type ConfigKind, configEntries } from "@/lib/base/db/schema";
import { type Failure, fail } from "@/lib/base/failure";
import type { Actor } from "./actor";

const SUBJECTS: Record<ConfigKind, string> = {
  organization: "this organization",
  domains: "this organization's domains",
  role: "this role",
  provider: "this provider",
  app: "this app",
};

export function definedInFileText(kind: ConfigKind): string {
  return `The configuration file defines ${SUBJECTS[kind]}. Make the change there, and restart Postern.`;
}

export async function idsInFile(db: Db, kind: ConfigKind, only?: string): Promise<string[]> {
  const { id, fingerprint } = configEntries;
  const which = and(
    eq(configEntries.kind, kind),
    isNotNull(fingerprint),
    only === undefined ? undefined : eq(id, only),
  );
  return (await db.select({ id }).from(configEntries).where(which)).map((entry) => entry.id);
}

export async function isInFile(db: Db, kind: ConfigKind, id: string): Promise<boolean> {
  return (await idsInFile(db, kind, id)).length > 0;
}

/** The rows stay, so that the file can take up again what it once made. */
export async function releaseFromFile(db: Db): Promise<void> {
  await db.update(configEntries).set({ fingerprint: null }).where(isNotNull(configEntries.fingerprint));
}

export async function refuseIfInFile(db: Db, actor: Actor, kind: ConfigKind, id: string): Promise<Failure | null> {
  const refused = actor.role !== "config_file" && (await isInFile(db, kind, id));
  return refused ? fail("forbidden", { message: definedInFileText(kind) }) : null;
}
