// The embedded database while its server runs: commands beside it, backups, a hang and a full disk.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, rmSync, statfsSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startEngine } from "@/lib/base/db/embedded/engine";
import { connectToEmbedded, embeddedSql } from "../support/embedded";
import { RAISED_LIMITS } from "../support/load";
import { ADMIN, APP_CALLBACK, baseSettings, environment, postern, startPostern } from "../support/postern";
import { unprivileged } from "../support/postgres";
import { freePort, launch, root, run, scratchDirectory, waitFor } from "../support/processes";
import { startSmtp } from "../support/smtp";
import { drive } from "../support/stack";

const smtp = await startSmtp();
// Longer than the path of a Unix socket may be.
const dataDir = join(scratchDirectory(), "a-long-name-".repeat(10));
const settings = { ...baseSettings(smtp), ...RAISED_LIMITS, POSTERN_DATA_DIR: dataDir };
const backups = join(dataDir, "backups");
const today = () => `postern-${new Date().toISOString().slice(0, 10)}.backup`;
let server = await startPostern(settings);

test("commands work beside the server, which sees their changes at once", async () => {
  const { signIn, client } = drive(server, smtp);
  const person = await signIn("second-admin@example.com");
  expect((await person.request("/admin")).status).toBe(403);
  expect(await postern(["admin", "add", person.email], settings)).toMatchObject({ status: 0 });
  expect((await person.request("/admin")).status).toBe(200);

  const flags = ["--redirect-uri", APP_CALLBACK, "--everyone", "--json"];
  const { client_id } = JSON.parse((await postern(["apps", "add", "Wiki", ...flags], settings)).output);
  expect((await person.request("/admin/apps")).text).toContain("Wiki");
  const commands = [["apps", "list"], ["apps", "rotate", client_id], ["keys", "rotate"], ["migrate"]];
  const together = await Promise.all(commands.map((words) => postern(words, settings)));
  expect(together).toMatchObject(commands.map(() => ({ status: 0 })));
  expect(await postern(["apps", "delete", client_id], settings)).toMatchObject({ status: 0 });
  expect((await postern(["doctor"], settings)).output).toMatch(/ok +Database +embedded.*\nok +Disk .*newest daily/);

  expect((await postern(["start"], { ...settings, PORT: await freePort() })).output).toContain("in use by another");
  expect((await postern(["restore", join(backups, today())], settings)).output).toContain("Stop it, restore");
  expect((await client().request("/readyz")).status).toBe(200);
});

test("a backup that is taken while people sign in restores, whole", async () => {
  const { exchange, codeFor } = drive(server, smtp);
  const sql = embeddedSql(dataDir);
  await sql("insert into users (id, email) select 'user_' || n, n || '@many.example' from generate_series(1, 9000) n");
  const file = join(scratchDirectory(), "live.backup");
  let saved = null;
  postern(["backup", file], settings).then((result) => (saved = result));
  while (!saved) expect((await exchange(await codeFor())).status).toBe(200);
  expect(saved.status).toBe(0);
  expect(await sql("select relname from pg_class where relpersistence = 't'")).toEqual([]);

  const copy = { ...settings, POSTERN_DATA_DIR: scratchDirectory() };
  expect(await postern(["restore", file], copy)).toMatchObject({ status: 0 });
  const restored = await startPostern(copy);
  const counted = await embeddedSql(copy.POSTERN_DATA_DIR)("select count(*)::int from users where email ~ '@many'");
  expect(counted).toEqual([{ count: 9000 }]);
  await restored.stop();
});

test("only the owner of the data directory can reach the socket", async () => {
  expect(statSync(join(dataDir, "run")).mode & 0o777).toBe(0o700);
  const { cwd, ...otherUser } = unprivileged();
  if (!otherUser.uid) return;
  // Even where the operator has made the data directory itself readable.
  const readable = await startPostern({ ...settings, POSTERN_DATA_DIR: cwd });
  const connect = `require("net").connect("run/database.sock", process.exit).on("error", (e) => console.log(e.code))`;
  expect((await run(process.execPath, ["-e", connect], { cwd })).output).toBe("");
  expect((await run("/bin/ls", ["run"], { cwd, ...otherUser })).output).toContain("Permission denied");
  await readable.stop();
});

test("a command that dies or stalls in a transaction changes nothing, and the server goes on", async () => {
  for (const leave of [(client) => client.connection.stream.destroy(), () => {}]) {
    const command = await connectToEmbedded(dataDir);
    await command.query("begin; insert into admins (email) values ('half@example.com')");
    leave(command);
    expect(await embeddedSql(dataDir)("select from admins where email = 'half@example.com'")).toEqual([]);
  }
  expect(await (await drive(server, smtp).signIn()).whoAmI()).toMatch(/^person/);
});

test("while a statement runs without end, /healthz answers, callers get 503, and SIGTERM stops the server", async () => {
  const { client, api } = drive(server, smtp);
  const command = await connectToEmbedded(dataDir);
  command.query("do $$ begin loop end loop; end $$").catch(() => {});
  const refused = await waitFor("a refusal", async () => {
    const answer = await api("GET", "/organizations");
    return answer.status !== 200 && answer;
  });
  expect(refused).toMatchObject({ status: 503, body: { message: expect.stringContaining("timed out") } });
  expect((await client().request("/healthz")).status).toBe(200);
  await server.until("the log line", () => server.output.includes("The database did not answer in time"));
  expect(await server.stop("SIGTERM")).toBe(0);
});

test("a database that hangs is replaced, with what it had committed", async () => {
  const engine = await startEngine(dataDir);
  const logged = [];
  engine.supervise({ error: (line) => logged.push(line), info: (line) => logged.push(line) }, 2000);
  const query = async (text) => {
    const message = Buffer.from(`Q0000${text}\0`);
    message.writeUInt32BE(message.length - 1, 1);
    return Buffer.from(await engine.run(message)).toString();
  };
  await query("insert into admins (email) values ('kept@example.com')");
  await expect(query("do $$ begin loop end loop; end $$")).rejects.toThrow("no answer for 2 seconds");
  await waitFor("it to run again", () => !engine.fault());
  expect(await query("select email from admins")).toContain("kept@example.com");
  expect(logged).toEqual([expect.stringContaining("has stopped"), expect.stringContaining("running again")]);
  await engine.close();
});

test("a backup is written each day, seven are kept, and a damaged start names the command that restores one", async () => {
  rmSync(join(backups, today()));
  const earlier = Array.from({ length: 8 }, (_, day) => `postern-2020-01-0${day + 1}.backup`);
  for (const name of [...earlier, "mine.backup"]) writeFileSync(join(backups, name), "");
  server = await startPostern(settings);
  await server.until("the backup", () => server.output.includes("Wrote the daily backup"));
  expect(readdirSync(backups).sort()).toEqual(["mine.backup", ...earlier.slice(2), today()]);
  expect(statSync(join(backups, today())).mode & 0o077).toBe(0);
  expect((await (await drive(server, smtp).signIn(ADMIN)).request("/admin/settings")).text).toContain(today());
  await server.stop();

  for (const damage of ["global/pg_control", "PG_VERSION"]) {
    rmSync(join(dataDir, "database", damage));
    const { status, output } = await postern(["start"], { ...settings, PORT: await freePort() });
    expect([status, output]).toEqual([1, expect.stringContaining(`restore --replace "${join(backups, today())}"`)]);
  }
  const cutOff = join(scratchDirectory(), "cut-off.backup");
  writeFileSync(cutOff, spawnSync("head", ["-c", "30000", join(backups, today())]).stdout);
  expect((await postern(["restore", "--replace", cutOff], settings)).output).toContain("Nothing was restored");
  expect(readdirSync(dataDir).filter((name) => name.startsWith("database"))).toEqual(["database"]);

  const restored = await postern(["restore", "--replace", join(backups, today())], settings);
  expect(existsSync(/replaces are in (\S+)\. /.exec(restored.output)[1])).toBe(true);
  server = await startPostern(settings);
  expect(await embeddedSql(dataDir)("select from admins where email = 'kept@example.com'")).toHaveLength(1);
  await server.stop();
});

// The tmpfs is mounted in a namespace of the server's own, so that it needs no root and goes when the server does.
const canMount = spawnSync("unshare", ["-rm", "mount", "-t", "tmpfs", "tmpfs", scratchDirectory()]).status === 0;

test.skipIf(!canMount)("on a full disk callers get 503 and the log says why; with room again it goes on", async () => {
  const [disk, port] = [scratchDirectory(), await freePort()];
  const small = { ...settings, POSTERN_DATA_DIR: join(disk, "data"), PORT: port };
  const script = 'mount -t tmpfs -o size=160m tmpfs "$0" && exec "$1" "$2" start';
  const running = launch(
    "unshare",
    ["-rm", "sh", "-c", script, disk, process.execPath, join(root, "dist/postern.js")],
    {
      cwd: scratchDirectory(),
      env: environment(small),
    },
  );
  await running.until("Postern to start", () => running.output.includes("Wrote the daily backup"), 120_000);
  const seenFromHere = `/proc/${running.pid}/root${disk}`;
  const where = { port, url: `http://localhost:${port}`, address: `http://127.0.0.1:${port}`, settings: small };
  const { api, client, signIn } = drive(where, smtp);

  const admin = await signIn(ADMIN);
  expect((await admin.request("/admin")).text).toMatch(/has only \d+ MB free/);
  const doctor = await postern(["doctor"], { ...small, POSTERN_DATA_DIR: join(seenFromHere, "data") });
  expect(doctor.output).toMatch(/warn +Disk .*has only \d+ MB free/);

  const { bavail, bsize } = statfsSync(seenFromHere);
  mkdirSync(join(seenFromHere, "other"));
  writeFileSync(join(seenFromHere, "other/large"), Buffer.alloc(bavail * bsize - 8 * 1024 * 1024));
  // The log's next file no longer fits.
  await expect(
    embeddedSql(join(seenFromHere, "data"))("select pg_switch_wal(); update instance set color = null"),
  ).rejects.toThrow();
  await running.until("the log line", () => /has stopped: .*No space left on device/.test(running.output));
  expect((await api("POST", "/organizations", { name: "Acme" })).status).toBe(503);
  expect([(await client().request("/healthz")).status, (await client().request("/readyz")).status]).toEqual([200, 503]);

  rmSync(join(seenFromHere, "other"), { recursive: true });
  await running.until("it to be ready", async () => (await client().request("/readyz")).status === 200);
  expect([await admin.whoAmI(), (await api("POST", "/organizations", { name: "Acme" })).status]).toEqual([ADMIN, 201]);
  expect(await running.stop("SIGTERM")).toBe(0);
});
