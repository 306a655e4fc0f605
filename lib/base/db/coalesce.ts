import type { Db } from "./database";

interface Waiting<Input, Output> {
  input: Input;
  resolve(output: Output): void;
  reject(error: unknown): void;
}

const LARGEST_BATCH = 200;

/**
 * Lets concurrent callers share one statement, because a round trip costs more than the rows it carries. A call never
 * joins a statement that has already left, so it sees everything committed before it was made: this is not a cache.
 * `run` returns one output for each input, in order.
 */
export function coalesced<Input, Output>(
  run: (db: Db, inputs: Input[]) => Promise<Output[]>,
): (db: Db, input: Input) => Promise<Output> {
  const queues = new WeakMap<Db, Waiting<Input, Output>[]>();

  async function flush(db: Db, queue: Waiting<Input, Output>[]): Promise<void> {
    const batch = queue.splice(0, LARGEST_BATCH);
    try {
      const outputs = await run(
        db,
        batch.map(({ input }) => input),
      );
      for (const [index, { resolve }] of batch.entries()) resolve(outputs[index] as Output);
    } catch (error) {
      // Those still queued fail too, or in an outage they would wait out one timeout after another.
      for (const { reject } of [...batch, ...queue.splice(0)]) reject(error);
    }
    if (queue.length > 0) setImmediate(flush, db, queue);
    else queues.delete(db);
  }

  return (db, input) =>
    new Promise((resolve, reject) => {
      const queue = queues.get(db) ?? [];
      queue.push({ input, resolve, reject });
      if (queues.has(db)) return;
      queues.set(db, queue);
      // After the other requests that arrived in this turn of the event loop.
      setImmediate(flush, db, queue);
    });
}

/** `coalesced` for a statement that takes no input, so that all who ask at once get the one answer. */
export function shared<Output>(run: (db: Db) => Promise<Output>): (db: Db) => Promise<Output> {
  const all = coalesced<null, Output>(async (db, callers) => {
    const output = await run(db);
    return callers.map(() => output);
  });
  return (db) => all(db, null);
}
