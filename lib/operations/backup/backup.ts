import { createWriteStream, existsSync, renameSync, rmSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { sql } from "drizzle-orm";
import { type Db, rows } from "@/lib/base/db/database";
import { knownFormat, newerReleaseError, storedFormat } from "@/lib/base/db/migrate";
import { ownTable } from "@/lib/base/db/placement";
import { SetupError } from "@/lib/base/failure";
import { type Header, TABLES } from "./format";

export async function tableExists(db: Db, table: string): Promise<boolean> {
  return (await rows(db, sql`select 1 where ${ownTable(sql`${table}`)} is not null`)).length > 0;
}

async function readHeader(tx: Db): Promise<Header> {
  const format = await storedFormat(tx);
  if (format > knownFormat()) throw newerReleaseError("The database");
  const [stored] = format > 0 ? await rows<{ secret_id: string }>(tx, sql`select secret_id from instance`) : [];
  if (!stored) throw new SetupError("This database holds no Postern data, so there is nothing to back up.");
  return { postern_backup: 1, format, secret_id: stored.secret_id };
}

/** Writes one consistent snapshot without migrating, so it is safe before an upgrade. Returns the number of rows. */
export async function writeBackup(db: Db, file: string): Promise<number> {
  if (existsSync(file)) throw new SetupError(`${file} already exists. Choose another name.`);
  const draft = `${file}.partial`;
  let count = 0;

  async function* lines(tx: Db): AsyncGenerator<string> {
    yield `${JSON.stringify(await readHeader(tx))}\n`;
    for (const table of TABLES) {
      if (!(await tableExists(tx, table))) continue;
      await tx.execute(
        sql`declare backup no scroll cursor for select to_json(t)::text as json from ${sql.identifier(table)} t`,
      );
      for (;;) {
        const batch = await rows<{ json: string }>(tx, sql`fetch 1000 from backup`);
        if (batch.length === 0) break;
        count += batch.length;
        yield batch.map(({ json }) => `${table}\t${json}\n`).join("");
      }
      await tx.execute(sql`close backup`);
    }
  }

  try {
    await db.transaction(
      (tx) => pipeline(lines(tx), createGzip(), createWriteStream(draft, { mode: 0o600, flush: true })),
      {
        isolationLevel: "repeatable read",
      },
    );
    renameSync(draft, file);
    return count;
  } finally {
    rmSync(draft, { force: true });
  }
}
