import { setTimeout as sleep } from "node:timers/promises";
import { is } from "drizzle-orm";
import { PgTransaction } from "drizzle-orm/pg-core";
import type { Db } from "./database";

const LONGEST_REST_MS = 1000;

export function chunksOf<Item>(items: Item[], size: number): Item[][] {
  const count = Math.ceil(items.length / size);
  return Array.from({ length: count }, (_, index) => items.slice(index * size, (index + 1) * size));
}

/**
 * Runs one batch of long work, and then rests for as long as it took before any other may run. The embedded database
 * does one thing at a time, and without the rest each statement of a sign-in would wait for another batch.
 */
export function paced<T>(db: Db, batch: () => Promise<T>): Promise<T> {
  if (is(db, PgTransaction)) return batch();
  let started = 0;
  const result = Promise.resolve(db.rested).then(() => {
    started = performance.now();
    return batch();
  });
  const rest = (): Promise<void> => sleep(Math.min(performance.now() - started, LONGEST_REST_MS));
  db.rested = result.then(rest, rest);
  return result;
}
