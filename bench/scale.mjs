// The same Postern on 100,000 and on 1,000,000 users and sessions.
import { hash, randomInt } from "node:crypto";
import { send } from "../tests/support/load.ts";
import { ADMIN } from "../tests/support/postern.ts";
import { createDatabase } from "../tests/support/postgres.ts";
import { waitFor } from "../tests/support/processes.ts";
import { checkSession, signIn } from "./flows.mjs";
import { alternate, round } from "./measure.mjs";
import { startBenchPostern } from "./products.mjs";

const SIZES = [100_000, 1_000_000];

const md5 = (number) => hash("md5", String(number));
const seededAddress = (number) => `${md5(number).slice(0, 10)}@company${number % 500}.example`;

/** Spread evenly over 29 days: 90% completed, 8% expired, 2% undeliverable. Each user has a live cookie session. */
export function seed(size) {
  const people = `(select n, '00' || lpad(n::text, 24, '0') as ulid, left(md5(n::text), 10) || '@company' || n % 500 || '.example' as email,
    now() - interval '11 minutes' - interval '29 days' * (1 - n::float8 / ${size}) as at from generate_series(1, ${size}) n) people`;
  return `
    insert into users (id, email, email_verified, created_at) select 'user_' || ulid, email, true, at from ${people};
    insert into passwordless_sessions (id, source, email, status, token_hash, secret_id, user_id, browser_hash, ip, delivery,
      created_at, expires_at, accepted_at, delivery_failed_at, opened_at, completed_at)
    select 'passwordless_session_' || ulid, 'form', email, case when n % 10 = 0 then 'expired' else 'completed' end, md5('t' || n), '',
      'user_' || ulid, md5('b' || n), '192.0.2.1', case when n % 50 = 0 then 'failed' else 'accepted' end, at, at + interval '10 minutes',
      case when n % 50 > 0 then at end, case when n % 50 = 0 then at end, case when n % 10 > 0 then at end,
      case when n % 10 > 0 then at + make_interval(secs => 5 + n % 173) end from ${people};
    insert into grants (session_id, via, code_hash, created_at, exchanged_at)
    select 'passwordless_session_' || ulid, 'link', md5('c' || n), at, at from ${people} where n % 10 > 0;
    insert into timeline_entries (session_id, fingerprint, kind) select 'passwordless_session_' || ulid, '1', 'mail_accepted' from ${people};
    insert into browser_addresses (email, browser_hash, known, trusted) select email, md5('b' || n), true, true from ${people};
    insert into user_sessions (id, user_id, cookie_hash, connection_id, expires_at, last_seen_at)
    select 'session_' || ulid, 'user_' || ulid, translate(encode(sha256(repeat(md5(n::text), 2)::bytea), 'base64'), '+/=', '-_'),
      (select id from connections),
      now() + interval '1 day', now() + interval '1 day' from ${people};
    delete from hourly_tallies;`;
}

async function prepare(smtp, postgres, size) {
  console.error(`Seeding ${size.toLocaleString("en")} users and sessions…`);
  const database = await createDatabase(postgres.url);
  await (await startBenchPostern(smtp, database)).server.stop("SIGTERM");
  await database.pool.query(seed(size));
  for (const statement of ["vacuum analyze", "checkpoint"]) await database.sql(statement);
  const product = await startBenchPostern(smtp, database);
  await waitFor(
    "past hours to be tallied",
    async () => (await database.sql("select 1 from hourly_tallies")).length >= 719,
    600_000,
  );
  return { ...product, size, admin: await signIn(product, ADMIN) };
}

function viewing(pathFor, expected) {
  return (product) => async () => {
    const { status, text } = await send(product.port, "GET", pathFor(product), { cookie: product.admin.cookie });
    if (status !== 200 || !text.includes(expected))
      throw new Error(`The console answered ${status} without "${expected}"`);
  };
}

const anyone = ({ size }) => randomInt(1, size + 1);
const ONE_ADMIN = { warmUp: 3, seconds: 2, rounds: 5, clients: 1 };

// The console comes first, so that the rows which the sign-ins add are not what it measures.
const MEASURES = {
  list: [viewing(() => "/admin/sessions", "Older"), ONE_ADMIN],
  searchPart: [viewing((product) => `/admin/sessions?q=${md5(anyone(product)).slice(1, 9)}`, "@company"), ONE_ADMIN],
  searchAddress: [
    viewing(
      (product) => `/admin/sessions?q=${seededAddress(anyone(product))}`,
      "/admin/sessions/passwordless_session_",
    ),
    ONE_ADMIN,
  ],
  searchDomain: [viewing(() => `/admin/sessions?q=company${randomInt(100, 500)}.example`, "Older"), ONE_ADMIN],
  overview24h: [viewing(() => "/admin", ".example"), ONE_ADMIN],
  overview30d: [viewing(() => "/admin?period=30d", ".example"), ONE_ADMIN],
  sessionCheck: [
    (product) => () => {
      const number = anyone(product);
      return checkSession(product, {
        email: seededAddress(number),
        cookie: `postern_session=${md5(number).repeat(2)}`,
      });
    },
    { warmUp: 5, seconds: 4, rounds: 5 },
  ],
  signIn: [(product) => () => signIn(product), { warmUp: 10, seconds: 6, rounds: 5 }],
};

export async function scale(smtp, postgres) {
  const products = [];
  for (const size of SIZES) products.push(await prepare(smtp, postgres, size));
  const table = {};
  for (const [name, [operationFor, plan]] of Object.entries(MEASURES)) {
    console.error(`Measuring ${name}…`);
    const [small, large] = await alternate(products.map(operationFor), plan);
    table[name] = {
      perSecond100k: small.perSecond,
      perSecond1M: large.perSecond,
      p50Ms100k: small.p50Ms,
      p50Ms1M: large.p50Ms,
      timesSlower: round(small.perSecond / large.perSecond, 2),
    };
  }
  console.table(table);
  return { scale: table };
}
