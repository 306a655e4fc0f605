// PgBouncer, nginx, Caddy, Traefik and Redis, and the two bridges that stand in for hosted services.

import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { createClient } from "redis";
import { createWebSocketStream, WebSocketServer } from "ws";
import { unprivileged } from "./postgres";
import { accepts, freePort, type LaunchOptions, launch, listen, onCleanup, scratchDirectory } from "./processes";
import { condaProgram, requireServers, type ServerName } from "./programs";
import { startReceiver } from "./receiver";

async function serve(
  program: ServerName,
  args: (string | number)[],
  port: number,
  options: LaunchOptions,
): Promise<void> {
  const [path = program] = requireServers([program]);
  await launch(path, args, options).until(`${program} to start`, () => accepts(port));
}

export async function startPgBouncer(databaseUrl: string): Promise<string> {
  const [options, port, url] = [unprivileged(), await freePort(), new URL(databaseUrl)];
  writeFileSync(
    join(options.cwd, "pgbouncer.ini"),
    `[databases]\n* = host=127.0.0.1 port=${url.port} user=postgres\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}\n` +
      "unix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 4\n",
  );
  await serve("pgbouncer", ["pgbouncer.ini"], port, options);
  return Object.assign(url, { port }).href;
}

export async function startNginx(port: number, http: string): Promise<void> {
  const options = unprivileged();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((kind) => `${kind}_temp_path ${kind};`)
    .join(" ");
  writeFileSync(
    join(options.cwd, "nginx.conf"),
    `daemon off; master_process off; pid nginx.pid; events {} http { access_log off; ${temporary} ${http} }`,
  );
  await serve("nginx", ["-p", options.cwd, "-c", "nginx.conf", "-e", "stderr"], port, options);
}

/** On loopback alone. It has no admin endpoint, asks nobody for a certificate, and writes only to a scratch directory. */
export async function startCaddy(port: number, sites: string, more: NodeJS.ProcessEnv = {}): Promise<void> {
  const cwd = scratchDirectory();
  const options = ["admin off", "auto_https off", "default_bind 127.0.0.1", "servers {\nprotocols h1 h2\n}"];
  writeFileSync(join(cwd, "Caddyfile"), `{\n${options.join("\n")}\n}\n${sites}\n`);
  const env = { PATH: process.env.PATH, HOME: cwd, XDG_CONFIG_HOME: cwd, XDG_DATA_HOME: cwd, ...more };
  await launch("caddy", ["run", "--config", "Caddyfile"], { cwd, env }).until("caddy to start", () => accepts(port));
}

/** On loopback alone, and without its check for new versions. `dynamic` are the files of its file provider. */
export async function startTraefik(port: number, dynamic: string[], more: NodeJS.ProcessEnv = {}): Promise<void> {
  const cwd = scratchDirectory();
  for (const [index, text] of dynamic.entries()) writeFileSync(join(cwd, `${index}.yml`), text);
  const args = [
    "--global.checknewversion=false",
    "--global.sendanonymoususage=false",
    `--entrypoints.web.address=127.0.0.1:${port}`,
    `--providers.file.directory=${cwd}`,
    "--log.level=DEBUG",
  ];
  const traefik = launch(await condaProgram("traefik"), args, { cwd, env: { HOME: cwd, ...more } });
  // It listens before it has read its routes.
  await traefik.until(
    "Traefik to load its routes",
    async () => /Adding route for/.test(traefik.output) && (await accepts(port)),
  );
}

/** Upstash's REST protocol in front of a real Redis. Set `mode` to "hang" or "fail". */
export async function startUpstashBridge() {
  const port = await freePort();
  await serve("redis-server", ["--port", port, "--bind", "127.0.0.1", "--save", ""], port, { cwd: scratchDirectory() });
  const redis = await createClient({ url: `redis://127.0.0.1:${port}` }).connect();
  onCleanup(() => redis.destroy());
  const encode = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(encode) : typeof value === "string" && value !== "OK" ? btoa(value) : value;

  const bridge = { redis, mode: "up" };
  const { url } = await startReceiver(async (response, { body }) => {
    if (bridge.mode === "hang") return;
    if (bridge.mode === "fail") return response.destroy();
    // Redis rejects the flag that Upstash's scripts begin with.
    const command = JSON.parse(body).map((part: unknown) => String(part).replace(/^\s*#!lua[^\n]*/, ""));
    const [status, answer] = await redis.sendCommand(command).then<[number, object], [number, object]>(
      (result) => [200, { result: encode(result) }],
      (error) => [400, { error: error.message }],
    );
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(answer));
  });
  return Object.assign(bridge, { url });
}

/** WebSocket to TCP, which is all that Neon's driver needs to reach an ordinary PostgreSQL. */
export async function startWebSocketBridge(postgresPort: number) {
  const server = createServer();
  const bridge = { connections: 0 };
  new WebSocketServer({ server }).on("connection", (socket) => {
    bridge.connections++;
    const [stream, tcp] = [
      createWebSocketStream(socket),
      connect({ port: postgresPort, host: "127.0.0.1", noDelay: true }),
    ];
    stream
      .on("error", () => tcp.destroy())
      .pipe(tcp.on("error", () => stream.destroy()))
      .pipe(stream);
  });
  return Object.assign(bridge, { url: `ws://127.0.0.1:${await listen(server)}/v1` });
}
