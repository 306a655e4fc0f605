// The gate's check and an OpenID Connect single sign-on, in turn with a session check to compare them with.
import { send } from "../tests/support/load.ts";
import { postern } from "../tests/support/postern.ts";
import { createDatabase } from "../tests/support/postgres.ts";
import { authorizePath, checkSession, expectIdToken, REDIRECT_URI, signIn } from "./flows.mjs";
import { alternate, CLIENTS, round } from "./measure.mjs";
import { startBenchPostern } from "./products.mjs";

// One session may enter apps 120 times a minute, so these allow 2,000 single sign-ons a second.
const SESSIONS = 1000;

const SITE = new URL(REDIRECT_URI).origin;
const FORWARDED = {
  "x-forwarded-proto": "https",
  "x-forwarded-host": new URL(SITE).host,
  "x-forwarded-method": "GET",
  "x-forwarded-uri": "/",
};

export async function addApp({ server }, ...flags) {
  const { status, output } = await postern(["apps", "add", "Bench", "--everyone", "--json", ...flags], server.settings);
  if (status !== 0) throw new Error(output);
  return JSON.parse(output);
}

function redirectOf({ status, headers, text }) {
  if (!headers.location) throw new Error(`Expected a redirect: ${status} ${text.slice(0, 200)}`);
  return new URL(headers.location);
}

const pathOf = ({ pathname, search }) => pathname + search;
const cookieOf = ({ headers }) => headers["set-cookie"][0].split(";", 1)[0];

async function enterGate({ port }, { cookie }) {
  const left = await send(port, "GET", "/.postern/start?/", FORWARDED);
  const back = await send(port, "GET", pathOf(redirectOf(left)), { cookie });
  return cookieOf(await send(port, "GET", pathOf(redirectOf(back)), { ...FORWARDED, cookie: cookieOf(left) }));
}

async function checkGate({ port }, { client_id }, { email, gateCookie }) {
  const { status, headers } = await send(port, "GET", `/auth/gate/${client_id}`, { ...FORWARDED, cookie: gateCookie });
  if (headers["x-postern-email"] !== email) throw new Error(`The gate did not admit ${email}: ${status}`);
}

/** Authorize with the cookie, then exchange the code. */
async function singleSignOn(product, client, { email, cookie }) {
  await expectIdToken(product, client, await send(product.port, "GET", authorizePath(client), { cookie }), email);
}

export async function apps(smtp, postgres, seconds = 4) {
  console.error("Measuring the gate and single sign-on…");
  const product = await startBenchPostern(smtp, await createDatabase(postgres.url));
  const gate = await addApp(product, "--guard", SITE);
  const client = await addApp(product, "--redirect-uri", REDIRECT_URI);
  const people = [];
  async function arrive() {
    while (people.length < SESSIONS) {
      const person = await signIn(product);
      people.push({ ...person, gateCookie: await enterGate(product, person) });
    }
  }
  await Promise.all(Array.from({ length: CLIENTS }, arrive));

  let turn = 0;
  const next = () => people[turn++ % people.length];
  const timing = { warmUp: seconds, seconds, rounds: 5 };
  const [sessionCheck, gateCheck] = await alternate(
    [() => checkSession(product, next()), () => checkGate(product, gate, next())],
    timing,
  );
  // Afterwards, because the events that it writes are indexed in the background.
  const [entering] = await alternate([() => singleSignOn(product, client, next())], timing);
  await product.server.stop("SIGTERM");

  const rates = { sessionCheck, gateCheck, singleSignOn: entering };
  const gateAgainstSessionCheck = round(gateCheck.perSecond / sessionCheck.perSecond, 2);
  console.log("Apps");
  console.table(rates);
  console.log(`The gate makes ${gateAgainstSessionCheck}× as many checks as /auth/session.`);
  return { ...rates, gateAgainstSessionCheck };
}
