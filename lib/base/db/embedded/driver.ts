// The embedded database is PGlite on a thread of its own, which the same `pg` client talks to as to a server.
import { type Duplex, duplexPair } from "node:stream";
import pg from "pg";
import { messageOf, SetupError } from "@/lib/base/failure";
import type { Database, Db } from "../database";
import { storedFormat } from "../migrate";
import { drizzleOn } from "../pg-pool";
import { surviveLostConnections } from "../pool";
import { claimDataDirectory, refuseNewerFormat, stampFormat } from "./data-directory";
import { startEngine } from "./engine";
import { multiplex, type Serve } from "./multiplexer";
import { isServed, listenForCommands, socketToServer } from "./socket";

/** How long a request waits for its turn, and then for its answer. */
const WAIT_MS = 10_000;

/** A connection that never leaves the process, with the methods of a socket that `pg` calls. */
function connectionTo(serve: Serve): Duplex {
  const [near, far] = duplexPair();
  near.on("close", () => far.destroy());
  far.on("close", () => near.destroy());
  serve(far);
  const nothing = (): void => {};
  const connect = (): void => process.nextTick(() => near.emit("connect"));
  return Object.assign(near, { connect, setNoDelay: nothing, ref: nothing, unref: nothing });
}

/** One connection, since there is one session behind it. Only the server names its statements, or names would collide. */
function openPool(stream: () => Duplex, { serving }: { serving: boolean }): { db: Db; pool: pg.Pool } {
  const pool = new pg.Pool({
    stream,
    user: "postern",
    ssl: false,
    max: 1,
    idleTimeoutMillis: 0,
    ...(serving && { connectionTimeoutMillis: WAIT_MS, query_timeout: WAIT_MS }),
    onConnect: async (client) => {
      surviveLostConnections(client);
      if (serving) await client.query("deallocate all");
    },
  });
  surviveLostConnections(pool);
  return { pool, db: drizzleOn(pool, { namesStatements: () => serving }) };
}

/** A suspended server takes the connection and then says nothing. */
async function checkAnswers(dataDir: string): Promise<void> {
  const stream = (): Duplex => socketToServer(dataDir);
  const client = new pg.Client({ stream, user: "postern", ssl: false, connectionTimeoutMillis: WAIT_MS });
  surviveLostConnections(client);
  try {
    await client.connect();
    await client.query("select 1");
  } catch (error) {
    throw new SetupError(
      `The data directory ${dataDir} is in use by another Postern, whose database does not answer: ${messageOf(error)}\n` +
        "That server's log says why, unless it is suspended.",
    );
  } finally {
    client.connection.stream.destroy();
  }
}

async function openThroughServer(dataDir: string): Promise<Database> {
  refuseNewerFormat(dataDir);
  await checkAnswers(dataDir);
  const { db, pool } = openPool(() => socketToServer(dataDir), { serving: false });
  return {
    db,
    takesTurns: true,
    afterMigrating: async () => stampFormat(dataDir, await storedFormat(db)),
    close: () => pool.end(),
  };
}

async function openFiles(dataDir: string): Promise<Database> {
  const release = await claimDataDirectory(dataDir);
  const engine = await startEngine(dataDir).catch(async (error: unknown) => {
    await release();
    throw error;
  });
  const serve = multiplex(engine);
  let { db, pool } = openPool(() => connectionTo(serve), { serving: false });
  let closeSocket: (() => void) | undefined;
  return {
    db,
    afterMigrating: async () => stampFormat(dataDir, await storedFormat(db)),
    fault: engine.fault,
    async startServing(log) {
      await pool.end();
      ({ db, pool } = openPool(() => connectionTo(serve), { serving: true }));
      engine.supervise(log);
      closeSocket = await listenForCommands(dataDir, serve).catch((err: unknown) => {
        log.warn({ err }, "The data directory cannot hold a socket, so commands work only while Postern is stopped");
        return undefined;
      });
      return db;
    },
    async close() {
      closeSocket?.();
      // The engine first, which fails whatever still waits for it.
      await engine.close();
      await pool.end();
      await release();
    },
  };
}

/** A command goes through the running server, if there is one. `exclusive` refuses to. */
export async function openEmbedded(dataDir: string, { exclusive }: { exclusive: boolean }): Promise<Database> {
  return !exclusive && (await isServed(dataDir)) ? openThroughServer(dataDir) : openFiles(dataDir);
}
