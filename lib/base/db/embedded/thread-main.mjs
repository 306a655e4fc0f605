// The embedded database's thread. It is plain JavaScript because Node loads it as it is, whichever bundler built the rest.
// It answers each request with PostgreSQL's bytes. A string is the reason why the database has stopped.
import { parentPort, workerData } from "node:worker_threads";
import { PGlite } from "@electric-sql/pglite";
import { pg_trgm } from "@electric-sql/pglite/contrib/pg_trgm";

const SETTINGS = [
  // Lesser messages quote statements and their values, and reach the caller anyway.
  "log_min_messages=fatal",
  // Requests wait while a table is analyzed, so it reads a smaller sample.
  "default_statistics_target=10",
];

/** @param {string} line */
function reportFatal(line) {
  // PGlite swallows the exit that follows such a line and spins, so this is the only sign of it.
  const reason = /(?:PANIC|FATAL): +(.*)|^(Aborted\(.*)/.exec(line);
  if (reason) parentPort?.postMessage(reason[1] ?? reason[2]);
  return true;
}

const database = await PGlite.create(workerData, {
  extensions: { pg_trgm },
  startParams: [...PGlite.defaultStartParams, ...SETTINGS.flatMap((setting) => ["-c", setting])],
  onStderr: reportFatal,
});

/** @param {Uint8Array | "close"} request */
async function answer(request) {
  /** @type {Uint8Array[]} */
  const chunks = [];
  if (request === "close") await database.close();
  else
    await database.execProtocolRawStream(request, {
      syncToFs: false,
      onRawData: (bytes) => chunks.push(bytes.slice()),
    });
  // A copy of its own, because a small Buffer shares its memory with others and all of that would be sent.
  const bytes = new Uint8Array(Buffer.concat(chunks));
  parentPort?.postMessage(bytes, [bytes.buffer]);
}

parentPort?.on("message", answer);
parentPort?.postMessage(new Uint8Array());
