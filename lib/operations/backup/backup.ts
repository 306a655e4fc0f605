import { createWriteStream, existsSync, renameSync, rmSync } from "node:fs";
import { open } from "node:fs/promises";
import { dirname } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import type { Db } from "@/lib/base/db/database";
import { SetupError } from "@/lib/base/failure";
import type { Snapshot, TakeSnapshot } from "./snapshot";

/** A new name survives a power cut only once its folder has been flushed too. Some systems cannot do that. */
async function flushFolder(folder: string): Promise<void> {
  const handle = await open(folder).catch(() => null);
  await handle?.sync().catch(() => {});
  await handle?.close();
}

/** Writes one consistent snapshot without migrating, so it is safe before an upgrade. Returns the number of rows. */
export async function writeBackup(
  db: Db,
  file: string,
  takeSnapshot: TakeSnapshot,
  keepGoing = (): boolean => true,
): Promise<number> {
  if (existsSync(file)) throw new SetupError(`${file} already exists. Choose another name.`);
  const draft = `${file}.partial`;
  let count = 0;

  async function* lines({ header, tables, read }: Snapshot): AsyncGenerator<string> {
    yield `${JSON.stringify(header)}\n`;
    for (const table of tables) {
      for await (const batch of read(table)) {
        if (!keepGoing()) throw new SetupError("The backup was cut short.");
        count += batch.length;
        yield batch.map(({ json }) => `${table}\t${json}\n`).join("");
      }
    }
  }

  try {
    await takeSnapshot(db, (snapshot) =>
      pipeline(lines(snapshot), createGzip(), createWriteStream(draft, { mode: 0o600, flush: true })),
    );
    renameSync(draft, file);
    await flushFolder(dirname(file));
    return count;
  } finally {
    rmSync(draft, { force: true });
  }
}
