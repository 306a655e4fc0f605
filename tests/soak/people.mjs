// People and apps that try again when a request fails, as real ones do, and write down what they were told.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { decodeJwt } from "jose";
import { leanBrowser, send } from "../support/load.ts";
import { API_KEY, CLIENT_ID } from "../support/postern.ts";

const PATIENCE_MS = 180_000;
let turn = 0;

async function patiently(what, attempt) {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(100)) {
    const result = await attempt();
    if (result) return result;
  }
  throw new Error(`Gave up on ${what}`);
}

/** Each request goes to the next replica. Only a lost connection, a 503 or a busy key is retried: a 500 fails the run. */
function browserOn(world) {
  return leanBrowser(world.origin, (...request) =>
    patiently(request[1], async () => {
      const response = await send(world.replicas[turn++ % 2].port, ...request).catch(() => null);
      if (response?.status === 500)
        throw new Error(
          `500 on ${request[0]} ${request[1]}\n${world.replicas.map(({ output }) => output.slice(-1500)).join("\n")}`,
        );
      return response?.status === 503 || response?.status === 409 ? null : response;
    }),
  );
}

/** Resolves to the link that arrived, or to "failed" once Postern has recorded a final failure. */
function mailFor(world, email, { id, link } = {}) {
  let looks = 0;
  return patiently(`mail to ${email}`, async () => {
    const arrived = world.inbox.get(email)?.find((candidate) => !link || candidate === link);
    if (arrived || ++looks % 20 !== 0) return arrived;
    const query =
      "select bool_and(delivery = 'failed') as failed from passwordless_sessions where email = $1 and id = coalesce($2, id)";
    return (await world.sql(query, email, id).catch(() => []))[0]?.failed && "failed";
  });
}

function noteUser(world, asked, user) {
  if (user?.email !== asked) world.problems.push(`${asked} was signed in as ${user?.email}`);
  if (world.userIds.has(asked) && world.userIds.get(asked) !== user?.id)
    world.problems.push(`${asked} has two user ids`);
  world.userIds.set(asked, user?.id);
}

export async function signInByForm(world, email) {
  const browser = browserOn(world);
  await browser.json("/auth/passwordless", { email, returnTo: "/auth/session" });
  const link = await mailFor(world, email);
  if (link === "failed") return false;
  noteUser(world, email, JSON.parse((await browser.follow(link)).text).user);
  return true;
}

export async function signInByApi(world, email) {
  const [app, browser] = [browserOn(world), browserOn(world)];
  const call = async (path, body) =>
    JSON.parse(
      (await app.json(path, body, { authorization: `Bearer ${API_KEY}`, "idempotency-key": randomUUID() })).text,
    );
  const session = await call("/passwordless/sessions", { type: "MagicLink", email });
  await call(`/passwordless/sessions/${session.id}/send`, {});
  world.sent.add(session.id);
  if ((await mailFor(world, email, session)) === "failed") return false;
  await browser.get(session.link);
  const code = new URL((await browser.form(session.link, { email })).headers.location).searchParams.get("code");

  // Two different requests race for the one code.
  const exchange = () =>
    call("/user_management/authenticate", { grant_type: "authorization_code", client_id: CLIENT_ID, code });
  const winners = (await Promise.all([exchange(), exchange()])).filter(({ user }) => user);
  if (winners.length > 1)
    world.problems.push(
      `A code for ${email} was exchanged twice: ${winners.map((winner) => decodeJwt(winner.access_token).sid)}`,
    );
  // None wins if the winner's answer was lost and the other request, a replay, revoked its session before the retry.
  if (winners[0]) noteUser(world, email, winners[0].user);
  world.races[winners.length > 0 ? "won" : "lost"]++;
  return winners.length > 0;
}
