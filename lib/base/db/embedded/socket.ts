// The Unix socket by which commands reach the database of a running server. It lies in a folder that only the data
// directory's owner can enter, because whoever connects can do anything. Windows has no such socket.
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { createServer, Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Serve } from "./multiplexer";

const NAME = "database.sock";
/** The kernel's limit is 104 bytes on macOS and 108 on Linux, and Node cuts a longer path off without a word. */
const LONGEST_PATH = 100;
const IDLE_LIMIT_MS = 10_000;

const socketFolder = (dataDir: string): string => join(dataDir, "run");

/** `use` must bind or connect before it returns, as Node's Unix sockets do. */
function withSocketPath<T>(dataDir: string, use: (path: string) => T): T {
  const path = join(socketFolder(dataDir), NAME);
  if (Buffer.byteLength(path) <= LONGEST_PATH) return use(path);
  const shortcut = mkdtempSync(join(tmpdir(), "postern-"));
  try {
    symlinkSync(socketFolder(dataDir), join(shortcut, "run"));
    return use(join(shortcut, "run", NAME));
  } finally {
    rmSync(shortcut, { recursive: true });
  }
}

/** Call this only while holding the data directory's lock. Returns the function that closes the socket. */
export async function listenForCommands(dataDir: string, serve: Serve): Promise<() => void> {
  if (process.platform === "win32") return () => {};
  const remove = (): void => rmSync(socketFolder(dataDir), { recursive: true, force: true });
  remove();
  mkdirSync(socketFolder(dataDir), { mode: 0o700 });
  const server = createServer((client) => serve(client, IDLE_LIMIT_MS));
  await once(
    withSocketPath(dataDir, (path) => server.listen({ path, exclusive: true })),
    "listening",
  );
  return () => {
    server.close();
    remove();
  };
}

/** A socket for `pg`, which connects it with a host and port that mean nothing here. */
export function socketToServer(dataDir: string): Socket {
  const socket = new Socket();
  const connect = socket.connect.bind(socket);
  return Object.assign(socket, { connect: () => withSocketPath(dataDir, (path) => connect({ path })) });
}

export async function isServed(dataDir: string): Promise<boolean> {
  const socket = socketToServer(dataDir);
  try {
    await once(socket.connect(0), "connect");
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}
