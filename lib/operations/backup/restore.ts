import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { sql } from "drizzle-orm";
import { type Db, lock, rows } from "@/lib/base/db/database";
import { knownFormat, migrate, newerReleaseError, storedFormat } from "@/lib/base/db/migrate";
import { messageOf, SetupError } from "@/lib/base/failure";
import { Header, TABLES } from "./format";
import { tableExists } from "./snapshot";

const BATCH_CHARACTERS = 1_000_000;

async function* readLines(file: string): AsyncGenerator<string> {
  // Errors reach the loop below through the last stream. Not readline, which also breaks lines at U+2028.
  const text = pipeline(createReadStream(file), createGunzip(), () => {}).setEncoding("utf8");
  let rest = "";
  try {
    for await (const chunk of text) {
      const lines = (rest + chunk).split("\n");
      rest = lines.pop() ?? "";
      yield* lines;
    }
  } catch (error) {
    throw new SetupError(`${file} is not a whole Postern backup (${messageOf(error)}). Nothing was restored.`);
  }
}

export async function readBackupHeader(file: string): Promise<Header> {
  for await (const line of readLines(file)) {
    if (!line.startsWith('{"postern_backup"')) break;
    const header = Header.safeParse(JSON.parse(line)).data;
    if (!header || header.format > knownFormat()) throw newerReleaseError("The backup");
    return header;
  }
  throw new SetupError(`${file} is not a Postern backup.`);
}

/** A database that was only ever started counts as empty. */
async function clearUnusedDatabase(tx: Db): Promise<void> {
  const format = await storedFormat(tx);
  if (format === 0) return;
  if (format > knownFormat()) throw newerReleaseError("The database");
  const used = sql`select 1 where exists (select from users) or exists (select from organizations)
    or exists (select from passwordless_sessions) or exists (select from webhook_endpoints)`;
  if ((await rows(tx, used)).length > 0)
    throw new SetupError(
      "This database already holds data. Restore into an empty one, or use --replace if it is embedded.",
    );
  for (const table of [...TABLES, "postern_migrations"]) {
    if (await tableExists(tx, table)) await tx.execute(sql`drop table ${sql.identifier(table)} cascade`);
  }
}

async function insertBatch(tx: Db, table: string, batch: string[]): Promise<void> {
  if (batch.length === 0) return;
  const name = sql.identifier(table);
  await tx.execute(
    sql`insert into ${name} select * from json_populate_recordset(null::${name}, ${`[${batch.join()}]`}::text::json)`,
  );
}

/** All or nothing. Rows are loaded in the shape they were saved in, and then migrated. Returns their number. */
export function restoreBackup(db: Db, file: string, header: Header): Promise<number> {
  return db.transaction(async (tx) => {
    await lock(tx, "setup");
    await clearUnusedDatabase(tx);
    await migrate(tx, header.format);

    let count = 0;
    let current = { table: "", batch: [] as string[], size: 0 };
    for await (const line of readLines(file)) {
      if (line.startsWith("{")) continue;
      const table = line.slice(0, line.indexOf("\t"));
      if (table !== current.table || current.size > BATCH_CHARACTERS) {
        await insertBatch(tx, current.table, current.batch);
        current = { table, batch: [], size: 0 };
      }
      current.batch.push(line.slice(table.length + 1));
      current.size += line.length;
      count++;
    }
    await insertBatch(tx, current.table, current.batch);
    await migrate(tx);
    for (const table of ["outbox", "cleanup_steps"]) {
      await tx.execute(sql`select setval(pg_get_serial_sequence(${table}, 'id'), coalesce(max(id), 0) + 1, false)
        from ${sql.identifier(table)}`);
    }
    return count;
  });
}
