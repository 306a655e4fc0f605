import { sql } from "drizzle-orm";
import { type Db, rows } from "@/lib/base/db/database";

/**
 * The embedded database has neither autovacuum nor a checkpointer, so without this it would never reuse the space of
 * deleted rows or of its log. A table at a time, because requests wait while a statement runs.
 */
export async function vacuumEmbedded(db: Db, keepGoing: () => boolean): Promise<void> {
  const tables = await rows<{ name: string }>(
    db,
    sql`select tablename as name from pg_tables where schemaname = current_schema()`,
  );
  for (const { name } of tables) if (keepGoing()) await db.execute(sql`vacuum (analyze) ${sql.identifier(name)}`);
  // Analyzing replaces rows here.
  await db.execute(sql`vacuum pg_statistic`);
  await db.execute(sql`checkpoint`);
}

/** Nor does it analyze by itself, and a statement that was planned for a small table stays slow until then. */
export async function analyzeGrownTables(db: Db): Promise<void> {
  const grown = await rows<{ name: string }>(
    db,
    sql`select relname as name from pg_class where relnamespace = current_schema()::regnamespace and relkind = 'r'
        and pg_relation_size(oid) / 8192 > relpages * 1.5 + 8`,
  );
  for (const { name } of grown) await db.execute(sql`analyze ${sql.identifier(name)}`);
}
