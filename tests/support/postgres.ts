import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { chownSync, cpSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import pg from "pg";
import { freePort, launch, onCleanup, type Running, scratchDirectory } from "./processes";
import { FETCHED, postgresPrograms } from "./programs";

/** A scratch directory and spawn options for servers that refuse to run as root. */
export function unprivileged(): { cwd: string; uid?: number; gid?: number } {
  const cwd = scratchDirectory();
  if (process.getuid?.() !== 0) return { cwd };
  const [uid = 0, gid = 0] = ["-u", "-g"].map((flag) => Number(execFileSync("id", [flag, "nobody"])));
  chownSync(cwd, uid, gid);
  return { cwd, uid, gid };
}

export async function queryOnce(url: string, text: string): Promise<unknown[]> {
  const client = new pg.Client(url).on("error", () => {});
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows;
}

/** `files` are written into the data directory, such as `server.crt` and `server.key`. */
export async function startPostgres(
  parameters: Record<string, string> = { fsync: "off" },
  files: Record<string, string> = {},
) {
  const options = unprivileged();
  let programs = await postgresPrograms();
  if (options.uid && programs.startsWith(FETCHED)) {
    // Root's checkout may lie where the user who runs the server cannot read.
    cpSync(dirname(programs), join(options.cwd, "programs"), { recursive: true, verbatimSymlinks: true });
    programs = join(options.cwd, "programs/bin");
  }
  execFileSync(
    join(programs, "initdb"),
    ["-D", "data", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C.UTF-8", "--no-sync"],
    options,
  );
  for (const [name, text] of Object.entries(files)) {
    const path = join(options.cwd, "data", name);
    writeFileSync(path, text, { mode: 0o600 });
    if (options.uid) chownSync(path, options.uid, options.gid ?? 0);
  }
  const port = await freePort();
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`;
  const all = { port, listen_addresses: "127.0.0.1", unix_socket_directories: "", max_connections: 200, ...parameters };
  const flags = Object.entries(all).flatMap(([name, value]) => ["-c", `${name}=${value}`]);
  let server: Running;

  async function start(): Promise<void> {
    server = launch(join(programs, "postgres"), ["-D", "data", ...flags], {
      ...options,
      stopSignal: "SIGQUIT",
      keepOutput: false,
    });
    await server.until("PostgreSQL to start", () => queryOnce(url, "select 1").catch(() => null));
  }
  await start();
  return {
    url,
    port,
    directory: join(options.cwd, "data"),
    start,
    stop: (signal?: NodeJS.Signals) => server.stop(signal),
  };
}

/** A new, empty database on the server at `serverUrl`, with a function that queries it. */
export async function createDatabase(serverUrl = process.env.TEST_POSTGRES_URL ?? "") {
  const name = `test_${randomUUID().replaceAll("-", "")}`;
  await queryOnce(serverUrl, `create database ${name}`);
  const url = serverUrl.replace(/\/postgres$/, `/${name}`);
  const pool = new pg.Pool({ connectionString: url, max: 3 }).on("error", () => {});
  onCleanup(() => pool.end());
  return { url, name, pool, sql: async (text: string, ...values: unknown[]) => (await pool.query(text, values)).rows };
}
