// Each change whose size a user controls, at one size and at ten times that, while other people sign in.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createClient } from "../tests/support/client.ts";
import { embeddedSql } from "../tests/support/embedded.ts";
import { BY_MEMBERS, BY_SESSIONS, countDone, isCleanedUp, seedAttempts } from "../tests/support/large-changes.ts";
import { leanBrowser, send } from "../tests/support/load.ts";
import { ADMIN, postern } from "../tests/support/postern.ts";
import { createDatabase } from "../tests/support/postgres.ts";
import { scratchDirectory } from "../tests/support/processes.ts";
import { drive } from "../tests/support/stack.ts";
import { askForLink, newAddress, signedInAs, signIn } from "./flows.mjs";
import { alternate, median, residentMegabytes, round } from "./measure.mjs";
import { startBenchPostern } from "./products.mjs";

const READING = {
  async exportSessions(instance, size) {
    const domain = await seedAttempts(instance, size, "1 hour");
    async function make() {
      const { text } = await instance.admin.request(`/admin/sessions/export?q=${domain}`);
      if (text.split("\n").length !== size + 2) throw new Error("The export is not whole");
    }
    return { make, done: `select ${size}` };
  },
  async retention(instance, size) {
    const domain = await seedAttempts(instance, size, "60 days");
    const done = `select ${size} - count(*) from passwordless_sessions where email like '%@${domain}'`;
    async function make() {
      do await instance.maintain();
      while ((await countDone(instance, { done })) < size);
    }
    return { make, done };
  },
  async backup(instance, size) {
    await BY_MEMBERS.deleteOrganization(instance, size);
    async function make() {
      const { status, output } = await postern(
        ["backup", join(scratchDirectory(), "file")],
        instance.server.settings,
        instance.server.cwd,
      );
      if (status !== 0) throw new Error(output);
    }
    return { make, done: `select ${size}` };
  },
};

const CHANGES = [
  ...Object.entries({ ...BY_MEMBERS, ...READING }).map(([name, prepare]) => ({ name, prepare, size: 2000 })),
  ...Object.entries(BY_SESSIONS).map(([name, prepare]) => ({ name, prepare, size: 500 })),
];

async function start(smtp, postgres) {
  const database = postgres && (await createDatabase(postgres.url));
  const product = await startBenchPostern(smtp, database, {
    settings: { POSTERN_LIMIT_INVITATIONS_PER_HOUR: 1e9, POSTERN_MAIL_INVITATIONS_PER_MINUTE: 60 },
  });
  const admin = createClient(product.origin, { address: product.server.address });
  admin.cookies.set("postern_session", /postern_session=(\w+)/.exec((await signIn(product, ADMIN)).cookie)[1]);
  const sql = database?.sql ?? embeddedSql(join(product.server.cwd, ".postern"));
  return { ...drive(product.server, smtp), product, admin, sql };
}

/** Two outsiders sign in again and again, and twelve of those concerned use their sessions. Returns the function that stops them. */
function startBystanders({ product }, { cookieOf }, size) {
  const seen = { longestMs: 0, errors: 0 };
  async function timed(method, path, ...rest) {
    const started = performance.now();
    const response = await send(product.port, method, path, ...rest);
    seen.longestMs = Math.max(seen.longestMs, performance.now() - started);
    if (response.status >= 500) seen.errors++;
    return response;
  }
  async function signInAsOutsider() {
    const [browser, email] = [leanBrowser(product.origin, timed), newAddress()];
    if (signedInAs(await browser.follow(await askForLink(product, browser, email))) !== email)
      throw new Error("Not in");
  }
  let turn = 0;
  const checkOwnSession = () =>
    timed("GET", "/auth/session", { cookie: `postern_session=${cookieOf(1 + ((turn++ * 7919) % size))}` });
  let stopped = false;
  async function repeat(step, pauseMs) {
    for (; !stopped; await sleep(pauseMs)) await step().catch(() => seen.errors++);
  }
  const loops = [repeat(signInAsOutsider, 100), repeat(signInAsOutsider, 100)];
  if (cookieOf) loops.push(...Array.from({ length: 12 }, () => repeat(checkOwnSession, 1000)));
  return async () => {
    stopped = true;
    await Promise.all(loops);
    return seen;
  };
}

async function measure(instance, { name, prepare }, size) {
  const change = await prepare(instance, size);
  // As the database would have done by itself, had these rows come one at a time.
  await instance.sql("analyze");
  const stop = startBystanders(instance, change, size);
  const started = performance.now();
  await change.make();
  const answerMs = Math.round(performance.now() - started);
  while (!(await isCleanedUp(instance))) await sleep(50);
  const seconds = round((performance.now() - started) / 1000, 2);
  const seen = await stop();
  const done = await countDone(instance, change);
  if (done !== size) throw new Error(`${name} did ${done} of ${size} rows`);
  return { answerMs, seconds, ...seen };
}

/** Each change gets a new instance, so that none inherits the rows of another. */
async function compareSizes(smtp, postgres, change) {
  const instance = await start(smtp, postgres);
  const [small, large] = [
    await measure(instance, change, change.size),
    await measure(instance, change, 10 * change.size),
  ];
  await instance.server.stop();
  return {
    secondsAtN: small.seconds,
    secondsAt10N: large.seconds,
    times: round(large.seconds / small.seconds),
    answerMsAt10N: large.answerMs,
    longestWaitMs: Math.round(Math.max(small.longestMs, large.longestMs)),
    errors: small.errors + large.errors,
  };
}

/** On a data directory that exists already, because creating one takes more memory than serving does. */
async function embeddedAlone(smtp) {
  const { server } = await startBenchPostern(smtp);
  await server.stop("SIGTERM");
  const product = await startBenchPostern(smtp, undefined, { cwd: server.cwd });
  const readings = [];
  const reader = setInterval(() => readings.push(residentMegabytes(product.server.pid)), 2000);
  const [signIns] = await alternate([() => signIn(product)], { warmUp: 15, seconds: 5, rounds: 5 });
  clearInterval(reader);
  await product.server.stop();
  return { signInsPerSecond: signIns.perSecond, p99Ms: signIns.p99Ms, residentMegabytes: median(readings.slice(-12)) };
}

export async function size(smtp, postgres, only = "") {
  const wanted = (name) => new RegExp(only).test(name);
  const result = {};
  for (const [database, server] of Object.entries({ embedded: null, postgres })) {
    result[database] = {};
    for (const change of CHANGES.filter(({ name }) => wanted(`${database} ${name}`))) {
      result[database][change.name] = await compareSizes(smtp, server, change);
      console.error(database, change.name, JSON.stringify(result[database][change.name]));
    }
    console.table(result[database]);
  }
  if (wanted("embedded alone")) {
    result.embeddedAlone = await embeddedAlone(smtp);
    console.table([result.embeddedAlone]);
  }
  // Below a second, the fixed costs and the polling decide the ratio.
  const isOver = ({ times, secondsAt10N, longestWaitMs, errors }) =>
    (times > 12 && secondsAt10N > 1) || longestWaitMs > 1000 || errors > 0;
  for (const database of ["embedded", "postgres"]) {
    for (const [name] of Object.entries(result[database]).filter(([, row]) => isOver(row))) {
      console.error(`Over the limits: ${database} ${name}`);
      process.exitCode = 1;
    }
  }
  return { size: result };
}
