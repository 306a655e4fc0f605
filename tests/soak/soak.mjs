// Signs people in through two replicas while things break, then checks that nothing was lost or mixed up.

import { hash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { residentMegabytes } from "../../bench/measure.mjs";
import { startIdentityProvider } from "../support/identity-provider.ts";
import { RAISED_LIMITS, startMailSink } from "../support/load.ts";
import { baseSettings, postern, startPostern } from "../support/postern.ts";
import { createDatabase, startPostgres } from "../support/postgres.ts";
import { cleanUp, scratchDirectory, waitFor } from "../support/processes.ts";
import { startRelay } from "../support/smtp.ts";
import { planFaults } from "./faults.mjs";
import {
  COMPANY_DOMAIN,
  signInByInvitation,
  signInByMagicAuth,
  signInByOperatorLink,
  signInByPasskey,
  signInByProvider,
} from "./other-ways.mjs";
import {
  REDIRECT_URI,
  SITE,
  signInByApi,
  signInByForm,
  signInByJson,
  signInByOidc,
  signInThroughGate,
} from "./people.mjs";

const { values: flags } = parseArgs({
  options: { seed: { type: "string", default: "1" }, short: { type: "boolean" }, "sign-ins": { type: "string" } },
});
const TARGET = Number(flags["sign-ins"] ?? (flags.short ? 600 : 10_000));
if (!Number.isInteger(TARGET) || TARGET < 1) throw new Error("--sign-ins takes a whole number above 0");
const ROUNDS = TARGET < 5000 ? 1 : 4;
/** The faults are over by then, so that the same two processes serve the rest, and a leak would show. */
const CALM_AFTER = TARGET / 2;
const PEOPLE = 64;

async function build() {
  const world = {
    origin: "http://localhost:1",
    inbox: new Map(),
    invitations: new Map(),
    idp: await startIdentityProvider(),
    userIds: new Map(),
    sent: new Set(),
    races: { won: 0, lost: 0 },
    problems: [],
    dropping: false,
    copies: new Map(),
    kills: [],
    met: { "refused logins": 0, "slow acknowledgements": 0, "mails in a failover": 0 },
  };
  world.smtp = await startMailSink((email, link) => {
    if (link.includes("key=")) world.invitations.set(email, link);
    if (!link.includes("/passwordless/")) return !world.dropping;
    world.inbox.set(email, [...(world.inbox.get(email) ?? []), link]);
    world.copies.set(link, [
      ...(world.copies.get(link) ?? []),
      { email, link, at: Date.now(), dropped: world.dropping },
    ]);
    return !world.dropping;
  });
  world.main = await startRelay(world.smtp);
  world.fallback = await startRelay(world.smtp);
  world.postgres = await startPostgres({});
  const database = await createDatabase(world.postgres.url);
  const settings = {
    ...baseSettings(world.main, database),
    POSTERN_MAIL_FALLBACK_URL: world.fallback.url,
    ...RAISED_LIMITS,
    POSTERN_URL: world.origin,
    POSTERN_SMTP_TIMEOUT_SECONDS: 2,
    POSTERN_LOG_LEVEL: "error",
    POSTERN_LIMIT_INVITATIONS_PER_HOUR: 1_000_000,
    POSTERN_CONFIG_FILE: join(scratchDirectory(), "postern.json"),
  };
  const { issuer, clientId: client_id, clientSecret: client_secret } = world.idp.fields;
  const domains = [COMPANY_DOMAIN];
  const provider = { name: "company", organization: "company", domains, issuer, client_id, client_secret };
  writeFileSync(
    settings.POSTERN_CONFIG_FILE,
    JSON.stringify({ organizations: [{ slug: "company", domains }], providers: [provider] }),
  );
  const addApp = async (...more) =>
    JSON.parse((await postern(["apps", "add", "Soak", "--everyone", "--json", ...more], settings)).output);
  return Object.assign(world, {
    client: await addApp("--redirect-uri", REDIRECT_URI),
    gate: await addApp("--guard", SITE),
    settings,
    sql: database.sql,
    replicas: await Promise.all([1, 2].map(() => startPostern(settings, { keepOutput: false }))),
  });
}

// Of every twelve, two are an app's first sign-ins of one and the same address.
const MIX = [
  signInByApi,
  signInByApi,
  signInByForm,
  signInByForm,
  signInByOidc,
  signInThroughGate,
  signInByJson,
  signInByJson,
  signInByProvider,
  signInByPasskey,
  signInByMagicAuth,
  signInByInvitation,
];
/** Few, because each starts a process. */
const OPERATOR_LINK_EVERY = 20 * MIX.length;

function reportMemory(when, { replicas }) {
  const each = replicas.map(({ pid, done, firstSignIn = 0 }) =>
    done ? "down" : `${residentMegabytes(pid)} MB (up since sign-in ${firstSignIn})`,
  );
  console.log(`memory ${when}: ${each.join(", ")}`);
}

async function drive(world) {
  const count = { started: 0, signedIn: 0 };
  const byPath = {};
  let faultsDone = false;
  for (const replica of world.replicas) replica.firstSignIn = 0;
  reportMemory("at the start", world);

  async function person() {
    while (count.signedIn < TARGET || !faultsDone) {
      const number = count.started++;
      const signIn = number % OPERATOR_LINK_EVERY === 2 ? signInByOperatorLink : MIX[number % MIX.length];
      const signedIn = await signIn(
        world,
        `${signIn === signInByApi ? `pair${Math.floor(number / MIX.length)}` : `one${number}`}@example.com`,
      );
      if (!signedIn) continue;
      byPath[signIn.name] = (byPath[signIn.name] ?? 0) + 1;
      if (++count.signedIn % Math.ceil(TARGET / 10) === 0) reportMemory(`after ${count.signedIn} sign-ins`, world);
    }
  }

  async function breakThings() {
    const faults = planFaults(Number(flags.seed), ROUNDS);
    for (const [index, [name, inject]] of faults.entries()) {
      await waitFor(
        "progress",
        () => count.signedIn >= ((index + 1) * CALM_AFTER) / faults.length,
        300_000 + TARGET * 10,
      );
      console.log(`after ${count.signedIn} sign-ins: ${name}`);
      await inject(world);
      for (const replica of world.replicas) replica.firstSignIn ??= count.signedIn;
      // Or the next fault could strike a route that is not in use.
      const sent = world.main.raw.length;
      await waitFor("mail to return to the main route", () => world.main.raw.length > sent);
    }
    faultsDone = true;
  }

  await Promise.all([breakThings(), ...Array.from({ length: PEOPLE }, person)]);
  reportMemory("at the end", world);
  console.log(byPath);
  for (const { name } of new Set([...MIX, signInByOperatorLink]))
    if (!byPath[name]) throw new Error(`Nobody got in by ${name}`);
  return count;
}

async function audit(world) {
  const { sql, inbox } = world;
  await waitFor(
    "the outbox to empty",
    async () => (await sql("select from outbox where status = 'pending'")).length === 0,
    180_000,
  );
  const links = [...inbox.values()].flat();
  const arrived = new Set(links.map((link) => hash("sha256", link.split("/")[4], "base64url")));
  // "Dropped" is the recorded end of a mail whose link had been used or superseded before it could leave.
  const sessions = await sql(
    `select id, token_hash, delivery, failure_class, exists (select from timeline_entries t where t.session_id = s.id
    and kind in ('mail_failed', 'mail_dropped')) as ended from passwordless_sessions s
    where source = 'form' and way is null or id = any($1)`,
    [...world.sent],
  );
  const none = async (query) => (await sql(query)).map((row) => JSON.stringify(row));
  // Every copy but the last needs a reason why it did not count.
  const repeated = [...world.copies.values()].flatMap((copies) => copies.slice(0, -1));
  const answered = repeated.filter(({ dropped }) => !dropped);
  const unexplained = answered.filter(({ at }) => !world.kills.some(({ from, to }) => from <= at && at <= to));
  for (const { email } of unexplained) {
    const query = `select session_id, fingerprint, detail, t.created_at from timeline_entries t
      join passwordless_sessions s on s.id = session_id where email = $1 and kind like 'mail%' order by t.created_at`;
    console.log(email, await sql(query, email));
  }

  const checks = {
    "every accepted mail arrived or has a recorded final failure": sessions
      .filter((s) => !arrived.has(s.token_hash) && !s.ended)
      .map(({ id }) => id),
    "only mail to a refused address failed for good": sessions
      .filter((s) => s.delivery === "failed" && s.failure_class !== "address")
      .map((s) => `${s.id} (${s.failure_class})`),
    "duplicates came only from killed processes and dropped connections": unexplained.map(({ email }) => email),
    "no code was exchanged twice": [
      ...world.problems.filter((problem) => problem.includes("twice")),
      ...(await none(
        "select id from user_sessions except select user_session_id from grants except select user_session_id from app_grants",
      )),
    ],
    "nearly every race for a code had a winner":
      world.races.won > 10 * world.races.lost ? [] : [JSON.stringify(world.races)],
    "nobody was signed in as someone else": [
      ...world.problems.filter((problem) => problem.includes("signed in as")),
      ...(await none(`select s.id from grants g join passwordless_sessions s on s.id = g.session_id
        join user_sessions us on us.id = g.user_session_id join users u on u.id = us.user_id where u.email <> s.email`)),
      ...(await none(
        "select s.id from user_sessions s join user_sessions p on p.id = s.parent_id where p.user_id <> s.user_id",
      )),
    ],
    "no user was duplicated": [
      ...world.problems.filter((problem) => problem.includes("two user ids")),
      ...(await none("select subject from events where name = 'user.created' group by 1 having count(*) > 1")),
    ],
  };
  const failed = sessions.filter(({ delivery }) => delivery === "failed").length;
  console.log(
    `${sessions.length} mails queued, ${failed} failed for good, ${repeated.length} duplicates ` +
      `(${repeated.length - answered.length} after a dropped connection, ${answered.length - unexplained.length} around a kill)`,
  );
  console.log(
    Object.entries(world.met)
      .map(([name, count]) => `${count} ${name}`)
      .join(", "),
  );
  for (const [name, faults] of Object.entries(checks))
    console.log(faults.length > 0 ? `FAILED: ${name}: ${faults.slice(0, 5).join("; ")}` : `ok: ${name}`);
  return Object.values(checks).every((faults) => faults.length === 0);
}

try {
  const [world, started] = [await build(), Date.now()];
  const { signedIn, started: attempts } = await drive(world);
  console.log(
    `seed ${flags.seed}: ${signedIn} sign-ins of ${attempts} attempts in ${Math.round((Date.now() - started) / 1000)} s`,
  );
  process.exitCode = (await audit(world)) ? 0 : 1;
} catch (error) {
  console.error(error);
  process.exitCode = 1;
}
await cleanUp();
process.exit();
