// Sends the statements of concurrent requests together, on one connection. A round trip costs both sides more than the
// statement that it carries, and a commit more still.
import type { Pool, PoolClient, QueryConfig, QueryResult } from "pg";
import { isLockTimeout } from "./errors";
import type { StatementKind } from "./prepared";

interface Waiting {
  query: QueryConfig;
  resolve(result: QueryResult | Promise<QueryResult>): void;
  reject(error: unknown): void;
}

type Send = (query: QueryConfig) => Promise<QueryResult>;

const LARGEST_BATCH = 50;
/** How long a batch may keep the next one waiting, which then takes another connection. */
const PATIENCE_MS = 25;

// The short wait for locks keeps one statement from holding up the others, and makes the batch the one to give way in
// a deadlock. The other limit frees its locks if only a part of it arrives.
const BEGIN = {
  text: `begin isolation level read committed; set local lock_timeout = '50ms';
         set local idle_in_transaction_session_timeout = '10s'`,
};
const COMMIT = { text: "commit" };

/** In one write to the socket. */
function sendAll(client: PoolClient, queries: QueryConfig[]): Promise<QueryResult>[] {
  const { stream } = client.connection;
  stream.cork();
  const answers = queries.map((query) => client.query(query));
  stream.uncork();
  return answers;
}

/** Each statement is a transaction of its own, and is answered as soon as it is done. */
async function runInTurn(pool: Pool, batch: Waiting[]): Promise<void> {
  const client = await pool.connect();
  const answers = sendAll(
    client,
    batch.map(({ query }) => query),
  );
  for (const [index, answer] of answers.entries()) batch[index]?.resolve(answer);
  const outcomes = await Promise.allSettled(answers);
  const errors = outcomes.flatMap((outcome) => (outcome.status === "rejected" ? (outcome.reason as Error) : []));
  // As `pool.query` does, an error closes the connection. Giving way to a lock is routine.
  client.release(errors.find((error) => !isLockTimeout(error)));
}

/** With one commit, before which nobody is answered. If any statement fails, all are undone and each runs alone. */
async function commitTogether(pool: Pool, batch: Waiting[]): Promise<void> {
  if (batch.length === 1) return runInTurn(pool, batch);
  const client = await pool.connect();
  const answers = sendAll(client, [BEGIN, ...batch.map(({ query }) => query), COMMIT]);
  const commit = (await Promise.allSettled(answers)).at(-1);
  // Nobody knows whether a commit that got no answer took place, so nothing may run again.
  if (commit?.status !== "fulfilled") {
    client.release(commit?.reason);
    throw commit?.reason;
  }
  client.release();
  const undone = commit.value.command === "ROLLBACK";
  for (const [index, { query, resolve }] of batch.entries())
    resolve((undone ? undefined : answers[index + 1]) ?? pool.query(query));
}

/** Gathers what is sent in one turn of the event loop, or while the batch before is under way. */
function lane(run: (batch: Waiting[]) => Promise<void>): Send {
  const queue: Waiting[] = [];
  let busy = false;

  function flush(): void {
    const batch = queue.splice(0, LARGEST_BATCH);
    busy = batch.length > 0;
    if (!busy) return;
    let overdue = false;
    const timer = setTimeout(() => {
      overdue = true;
      setImmediate(flush);
    }, PATIENCE_MS);
    run(batch)
      .catch((error: unknown) => {
        for (const { reject } of batch) reject(error);
      })
      .finally(() => {
        clearTimeout(timer);
        if (!overdue) setImmediate(flush);
      });
  }

  return (query) =>
    new Promise((resolve, reject) => {
      queue.push({ query, resolve, reject });
      if (!busy) setImmediate(flush);
      busy = true;
    });
}

/** A lane for each kind, so that a read waits for no row's lock or disk, and a count holds no lock until a commit. */
export function batchesOn(pool: Pool): Record<StatementKind, Send> {
  return {
    read: lane((batch) => runInTurn(pool, batch)),
    count: lane((batch) => runInTurn(pool, batch)),
    change: lane((batch) => commitTogether(pool, batch)),
  };
}
