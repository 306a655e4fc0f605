import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "drizzle-orm";
import { type MigrationMeta, readMigrationFiles } from "drizzle-orm/migrator";
import { SetupError } from "@/lib/base/failure";
import { packageRoot } from "@/lib/base/package-root";
import { type Db, lock, only, rows } from "./database";
import { isLockTimeout } from "./errors";
import { ensureSchema, ownTable, placed } from "./placement";
import { shutOutWebRoles } from "./privileges";

// Replicas of the last release go on serving, and queue behind a migration that waits for a table. So it gives way
// sooner than PostgreSQL would see a deadlock, and tries again. Most waits are for a sign-in that is itself waiting for
// the migration, where patience only holds people up. The occasional long wait outlasts a slow query.
const LOCK_WAITS_MS = [50, 50, 50, 100, 50, 50, 50, 500];
const PATIENCE_MS = 120_000;

let migrations: MigrationMeta[] | undefined;

function readMigrations(): MigrationMeta[] {
  migrations ??= readMigrationFiles({ migrationsFolder: join(/* turbopackIgnore: true */ packageRoot(), "drizzle") });
  return migrations;
}

/** The format version of stored data is the number of migrations applied to it. */
export function knownFormat(): number {
  return readMigrations().length;
}

export async function storedFormat(db: Db): Promise<number> {
  const { found } = only(
    await rows<{ found: boolean }>(
      db,
      sql`select exists (select from pg_tables where tablename = 'postern_migrations'
            and schemaname = any(current_schemas(false))) as found`,
    ),
  );
  if (!found) return 0;
  const query = sql`select coalesce(max(format), 0) as format from postern_migrations`;
  return only(await rows<{ format: number }>(db, query)).format;
}

export function newerReleaseError(what: string): SetupError {
  return new SetupError(`${what} was written by a newer release of Postern and was left untouched. Upgrade Postern.`);
}

/**
 * Brings the database up to `target` and returns how many migrations that took.
 * Drizzle's own migrator takes no lock, so replicas that start together would race in it.
 */
export async function migrate(db: Db, target = knownFormat()): Promise<number> {
  const deadline = performance.now() + PATIENCE_MS;
  while (performance.now() < deadline)
    for (const waitMs of LOCK_WAITS_MS) {
      try {
        return await applyPending(db, target, waitMs);
      } catch (error) {
        if (!isLockTimeout(error)) throw error;
        await sleep(waitMs);
      }
    }
  throw new SetupError(
    "The database's tables stayed in use for two minutes, so it was not migrated and is unchanged.\n" +
      "Wait for any dump, vacuum or long transaction to end, or stop the older replicas, and try again.",
  );
}

/**
 * Locks every existing table that the migrations name. A lock that is asked for halfway through would find sign-ins
 * queued up that hold it, and giving way to them would undo the indexes built so far, on every try.
 */
async function lockTablesOf(tx: Db, pending: MigrationMeta[]): Promise<void> {
  const names = new Set(pending.flatMap((migration) => migration.sql.join().match(/"\w+"/g) ?? []));
  const { tables } = only(
    await rows<{ tables: string | null }>(
      tx,
      sql`select string_agg(c.oid::regclass::text, ', ' order by place) as tables
            from json_array_elements_text(${JSON.stringify([...names])}::text::json) with ordinality as t(name, place)
            join pg_class c on c.oid = ${ownTable(sql`t.name`)} and relkind = 'r'`,
    ),
  );
  if (tables) await tx.execute(sql.raw(`lock table ${tables}`));
}

function applyPending(db: Db, target: number, lockWaitMs: number): Promise<number> {
  return db.transaction(async (tx) => {
    await lock(tx, "setup");
    const stored = await storedFormat(tx);
    if (stored > knownFormat()) throw newerReleaseError("The database");
    if (stored === 0) {
      await ensureSchema(tx);
      await tx.execute(sql`create table if not exists postern_migrations (
        format integer primary key, hash text not null, applied_at timestamptz not null default now())`);
    }
    const pending = readMigrations().slice(stored, target);
    await tx.execute(sql`select set_config('lock_timeout', ${String(lockWaitMs)}, true)`);
    if (stored > 0) await lockTablesOf(tx, pending);
    for (const [index, migration] of pending.entries()) {
      for (const statement of migration.sql) await tx.execute(sql.raw(await placed(tx, statement)));
      await tx.execute(sql`insert into postern_migrations values (${stored + index + 1}, ${migration.hash})`);
    }
    await shutOutWebRoles(tx);
    return pending.length;
  });
}
