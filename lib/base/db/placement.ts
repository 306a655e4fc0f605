// Postern's tables go in the first schema of the connection's search_path, whichever that is.
import { type SQL, sql } from "drizzle-orm";
import { SetupError } from "@/lib/base/failure";
import { type Db, only, rows } from "./database";

/** Makes the first schema of the search path, if none on it exists yet. */
export async function ensureSchema(tx: Db): Promise<void> {
  const { current, path } = only(
    await rows<{ current: string | null; path: string }>(
      tx,
      sql`select current_schema() as current, current_setting('search_path') as path`,
    ),
  );
  if (current) return;
  const name = (path.match(/"(?:[^"]|"")*"|[^\s,]+/g) ?? [])
    .map((entry) => (entry.startsWith('"') ? entry.slice(1, -1).replaceAll('""', '"') : entry.toLowerCase()))
    .find((entry) => entry && entry !== "$user");
  if (!name) throw new SetupError("The database's search_path names no schema for Postern's tables.");
  await tx.execute(sql`create schema if not exists ${sql.identifier(name)}`);
}

/**
 * Drizzle writes "public" into foreign keys. And a database has pg_trgm only once, maybe in a schema that is not on
 * the search path.
 */
export async function placed(tx: Db, statement: string): Promise<string> {
  const local = statement.replaceAll('REFERENCES "public".', "REFERENCES ");
  if (!local.includes(" gin_trgm_ops")) return local;
  const query = sql`select extnamespace::regnamespace::text as schema from pg_extension where extname = 'pg_trgm'`;
  const { schema } = only(await rows<{ schema: string }>(tx, query));
  return local.replaceAll(" gin_trgm_ops", () => ` ${schema}.gin_trgm_ops`);
}

/** A table that an older format lacks may be another app's, further along the search path. */
export function ownTable(name: SQL): SQL {
  return sql`(select oid from pg_class where oid = to_regclass(${name}) and relnamespace in (
    (select oid from pg_namespace where nspname = current_schema()),
    (select relnamespace from pg_class where oid = to_regclass('postern_migrations'))))`;
}
