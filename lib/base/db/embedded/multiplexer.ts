// PGlite is a single session. This lets several clients of PostgreSQL's wire protocol take turns at it, a transaction
// at a time, as a pooler in transaction mode does.
import type { Duplex } from "node:stream";
import type { Engine } from "./engine";

const [SYNC, QUERY, TERMINATE, IDLE] = Buffer.from("SQXI");
/** AuthenticationOk and ReadyForQuery. The file system has already decided who may connect. */
const WELCOME = Buffer.from("R\0\0\0\x08\0\0\0\0Z\0\0\0\x05I", "latin1");
const ROLLBACK = Buffer.from("Q\0\0\0\x0drollback\0", "latin1");

/** Answers the start-up message, and then yields the messages up to each one that asks for an answer. */
async function* requestsOf(client: Duplex): AsyncGenerator<Buffer> {
  let chunks: Buffer[] = [];
  let [received, needed, offset] = [0, 4, 0];
  let started = false;
  for await (const chunk of client as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    received += chunk.length;
    // Joined only when a message is whole, so that a large one is not copied for each of its chunks.
    if (received < needed) continue;
    let bytes = Buffer.concat(chunks);
    for (;;) {
      // A message is its type and then its length, which counts itself. The first one has no type.
      const lengthAt = started ? offset + 1 : 0;
      needed = lengthAt + 4;
      if (bytes.length >= needed) needed = Math.max(needed, lengthAt + bytes.readUInt32BE(lengthAt));
      if (bytes.length < needed) break;
      const type = started ? bytes[offset] : null;
      offset = needed;
      if (type === TERMINATE) return;
      if (type === null) client.write(WELCOME);
      else if (type === SYNC || type === QUERY) yield bytes.subarray(0, offset);
      else continue;
      [bytes, offset, started] = [bytes.subarray(offset), 0, true];
    }
    [chunks, received] = [[bytes], bytes.length];
  }
}

/** Serves a client until it hangs up. One that waits `idleLimitMs` inside a transaction is dropped, as it holds up the rest. */
export type Serve = (client: Duplex, idleLimitMs?: number) => Promise<void>;

export function multiplex(engine: Engine): Serve {
  const clients = new Set<Duplex>();
  let lastTurn = Promise.resolve();

  /** Waits for those who asked earlier, and returns the function that ends this turn. */
  function takeTurn(): Promise<() => void> {
    const before = lastTurn;
    return new Promise((begin) => {
      lastTurn = new Promise((end) => before.then(() => begin(end)));
    });
  }

  async function run(request: Uint8Array): Promise<Uint8Array> {
    try {
      return await engine.run(request);
    } catch (error) {
      // Their prepared statements and temporary tables are gone, which only a lost connection can tell them.
      for (const client of clients) client.destroy();
      throw error;
    }
  }

  return async (client, idleLimitMs) => {
    clients.add(client.on("error", () => {}));
    let endTurn: (() => void) | null = null;
    let idleTimer: NodeJS.Timeout | undefined;
    try {
      for await (const request of requestsOf(client)) {
        clearTimeout(idleTimer);
        endTurn ??= await takeTurn();
        // Its caller has given up waiting, and has been told that it failed.
        if (client.destroyed) break;
        const answer = await run(request);
        client.write(answer);
        // Every answer ends with ReadyForQuery, whose last byte says whether a transaction is open.
        if (answer.at(-1) === IDLE) {
          endTurn();
          endTurn = null;
        } else if (idleLimitMs) idleTimer = setTimeout(() => client.destroy(), idleLimitMs);
      }
    } catch {
      // The client sees its connection end, and the engine has logged a fault of its own.
    }
    clearTimeout(idleTimer);
    clients.delete(client.destroy());
    if (endTurn) await run(ROLLBACK).then(endTurn, endTurn);
  };
}
