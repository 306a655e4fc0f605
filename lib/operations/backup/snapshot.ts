// Two ways to read every table as of one moment.
import { sql } from "drizzle-orm";
import { type Db, only, rows } from "@/lib/base/db/database";
import { hasRoomFor, megabytes } from "@/lib/base/db/embedded/disk";
import { knownFormat, newerReleaseError, storedFormat } from "@/lib/base/db/migrate";
import { ownTable } from "@/lib/base/db/placement";
import { SetupError } from "@/lib/base/failure";
import { type Header, TABLES } from "./format";

export interface Snapshot {
  header: Header;
  tables: string[];
  /** Yields the table's rows as JSON, some at a time. */
  read(table: string): AsyncGenerator<{ json: string }[]>;
}

export type TakeSnapshot = (db: Db, use: (snapshot: Snapshot) => Promise<void>) => Promise<void>;

export async function tableExists(db: Db, table: string): Promise<boolean> {
  return (await rows(db, sql`select 1 where ${ownTable(sql`${table}`)} is not null`)).length > 0;
}

async function describe(tx: Db): Promise<Omit<Snapshot, "read">> {
  const format = await storedFormat(tx);
  if (format > knownFormat()) throw newerReleaseError("The database");
  const [stored] = format > 0 ? await rows<{ secret_id: string }>(tx, sql`select secret_id from instance`) : [];
  if (!stored) throw new SetupError("This database holds no Postern data, so there is nothing to back up.");
  const tables: string[] = [];
  for (const table of TABLES) if (await tableExists(tx, table)) tables.push(table);
  return { header: { postern_backup: 1, format, secret_id: stored.secret_id }, tables };
}

export const snapshotByTransaction: TakeSnapshot = (db, use) =>
  db.transaction(
    async (tx) => {
      async function* read(table: string): AsyncGenerator<{ json: string }[]> {
        await tx.execute(
          sql`declare backup no scroll cursor for select to_json(t)::text as json from ${sql.identifier(table)} t`,
        );
        for (;;) {
          const batch = await rows<{ json: string }>(tx, sql`fetch 1000 from backup`);
          if (batch.length === 0) break;
          yield batch;
        }
        await tx.execute(sql`close backup`);
      }
      await use({ ...(await describe(tx)), read });
    },
    { isolationLevel: "repeatable read" },
  );

const PAGES_PER_READ = 32;
const ABANDONED_AFTER_MS = 60 * 60_000;

/** Drops this backup's copies, and those that a killed command left in the shared session. */
async function dropCopies(db: Db, startedAt: number): Promise<void> {
  const copies = await rows<{ name: string }>(
    db,
    sql`select relname as name from pg_class, cast(substring(relname from '^backup_([0-9]+)_') as bigint) as started
        where relnamespace = pg_my_temp_schema() and relkind = 'r'
          and (started = ${startedAt} or started < ${startedAt - ABANDONED_AFTER_MS})`,
  );
  for (const { name } of copies) await db.execute(sql`drop table pg_temp.${sql.identifier(name)}`);
}

/**
 * For an embedded database that is serving, where every request waits for an open transaction. The transaction only
 * copies the tables, which is many times quicker than writing them out.
 */
export function snapshotByCopy(dataDir: string): TakeSnapshot {
  return async (db, use) => {
    const startedAt = Date.now();
    const copyOf = (table: string): string => `backup_${startedAt}_${table}`;

    async function* read(table: string): AsyncGenerator<{ json: string }[]> {
      const size = sql`select (pg_relation_size(${copyOf(table)}::text::regclass) / 8192)::int as pages`;
      const { pages } = only(await rows<{ pages: number }>(db, size));
      for (let page = 0; page < pages; page += PAGES_PER_READ) {
        yield await rows(
          db,
          sql`select to_json(t)::text as json from ${sql.identifier(copyOf(table))} t
              where ctid >= ${`(${page},0)`}::tid and ctid < ${`(${page + PAGES_PER_READ},0)`}::tid`,
        );
      }
    }

    const size = sql`select sum(pg_table_size(oid))::float8 as bytes from pg_class
      where relnamespace = current_schema()::regnamespace and relkind = 'r'`;
    const { bytes } = only(await rows<{ bytes: number }>(db, size));
    if (!hasRoomFor(dataDir, 2 * bytes)) {
      throw new SetupError(
        `The disk of ${dataDir} has no room for a copy of the tables (${megabytes(bytes)}), which a backup needs while Postern runs.`,
      );
    }
    try {
      const described = await db.transaction(async (tx) => {
        const found = await describe(tx);
        for (const table of found.tables)
          await tx.execute(sql`create temp table ${sql.identifier(copyOf(table))} as table ${sql.identifier(table)}`);
        return found;
      });
      await use({ ...described, read });
    } finally {
      await dropCopies(db, startedAt);
    }
  };
}
