import type { Settings } from "@/lib/base/settings/settings";
import type { Database } from "./database";
import type { PoolOptions } from "./pool";

/** What Vercel advises. A function is kept awake until its idle connections have closed. */
const VERCEL_IDLE_MS = 5000;

/**
 * `patient` lifts the time limit on statements, for migrations and backups. `exclusive` refuses an embedded database
 * that a server has open. Only the driver in use is loaded.
 */
export async function connect(settings: Settings, { patient = false, exclusive = false } = {}): Promise<Database> {
  const url = settings.DATABASE_URL ?? settings.POSTGRES_URL;
  if (!url) return (await import("./embedded/driver")).openEmbedded(settings.dataDir, { exclusive });
  const options: PoolOptions = {
    max: settings.POSTERN_DATABASE_CONNECTIONS,
    connectionTimeoutMillis: patient ? 10_000 : 3000,
    query_timeout: patient ? undefined : 10_000,
    ...(settings.onVercel && { idleTimeoutMillis: VERCEL_IDLE_MS }),
  };
  const database = settings.DATABASE_URL
    ? await (await import("./driver-pg")).connectPg(url, settings.POSTERN_DATABASE_CA, options)
    : (await import("./driver-vercel")).connectVercel(url, settings.POSTERN_POSTGRES_WS_PROXY, options);
  // A suspended function runs no timers, so its idle connections would stay open. Patient pools are closed after use.
  if (settings.onVercel && !patient)
    (await import("@vercel/functions/db-connections")).attachDatabasePool(database.pool);
  return database;
}

export function isEmbedded(settings: Settings): boolean {
  return !settings.DATABASE_URL && !settings.POSTGRES_URL;
}

/** Names the database without its password. */
export function describeDatabase(settings: Settings): string {
  const url = settings.DATABASE_URL ?? settings.POSTGRES_URL;
  if (!url) return `embedded, in ${settings.dataDir}`;
  const { host, pathname, searchParams } = new URL(url);
  return `PostgreSQL at ${searchParams.get("host") || host}${pathname}`;
}
