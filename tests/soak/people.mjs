// People and apps that try again when a request fails, as real ones do, and write down what they were told.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { decodeJwt } from "jose";
import { leanBrowser, send } from "../support/load.ts";
import { API_KEY, CLIENT_ID } from "../support/postern.ts";

const PATIENCE_MS = 180_000;
let turn = 0;

// Redirects to it are read, never followed.
export const SITE = "https://app.example";
export const REDIRECT_URI = `${SITE}/callback`;

export async function patiently(what, attempt) {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(100)) {
    const result = await attempt();
    if (result) return result;
  }
  throw new Error(`Gave up on ${what}`);
}

/** Each request goes to the next replica. Only a lost connection, a 503 or a busy key is retried: a 500 fails the run. */
export function browserOn(world, origin = world.origin) {
  return leanBrowser(origin, (...request) =>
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
export function mailFor(world, email, { id, link } = {}) {
  let looks = 0;
  return patiently(`mail to ${email}`, async () => {
    const arrived = world.inbox.get(email)?.find((candidate) => !link || candidate === link);
    if (arrived || ++looks % 20 !== 0) return arrived;
    const query =
      "select bool_and(delivery = 'failed') as failed from passwordless_sessions where email = $1 and id = coalesce($2, id)";
    return (await world.sql(query, email, id).catch(() => []))[0]?.failed && "failed";
  });
}

export function noteUser(world, asked, user) {
  if (user?.email !== asked) world.problems.push(`${asked} was signed in as ${user?.email}`);
  if (world.userIds.has(asked) && world.userIds.get(asked) !== user?.id)
    world.problems.push(`${asked} has two user ids`);
  world.userIds.set(asked, user?.id);
}

export async function signInByJson(world, email) {
  const browser = browserOn(world);
  await browser.json("/auth/passwordless", { email, returnTo: "/auth/session" });
  const link = await mailFor(world, email);
  if (link === "failed") return false;
  noteUser(world, email, JSON.parse((await browser.follow(link)).text).user);
  return true;
}

/** Follows redirects for as long as they stay on Postern. */
export async function followOwn(world, browser, url) {
  const response = { ...(await browser.get(url)), url };
  const { location } = response.headers;
  return location?.startsWith(world.origin) ? followOwn(world, browser, location) : response;
}

/** The login page that `start` leads to, its form, the waiting page and the link. Null if the mail failed for good. */
async function throughPages(world, browser, start, email) {
  const { url, text } = await followOwn(world, browser, start);
  const waiting = await browser.get((await browser.action(url, text, { email })).headers.location);
  if (!waiting.text.includes(email)) throw new Error(`No waiting page for ${email}: ${waiting.status}`);
  const link = await mailFor(world, email);
  return link === "failed" ? null : followOwn(world, browser, link);
}

export async function signInByForm(world, email) {
  const last = await throughPages(world, browserOn(world), "/login?returnTo=/auth/session", email);
  if (last) noteUser(world, email, JSON.parse(last.text).user);
  return last !== null;
}

export async function signInByOidc(world, email) {
  const [browser, app] = [browserOn(world), browserOn(world)];
  const common = { client_id: world.client.client_id, redirect_uri: REDIRECT_URI };
  const authorize = `/oauth/authorize?${new URLSearchParams({ ...common, response_type: "code", scope: "openid" })}`;
  let back = await throughPages(world, browser, authorize, email);
  if (!back) return false;
  const { sub, email: named } = await patiently(`tokens for ${email}`, async () => {
    const code = new URL(back.headers.location).searchParams.get("code");
    const { id_token } = JSON.parse(
      (await app.form("/oauth/token", { ...world.client, ...common, grant_type: "authorization_code", code })).text,
    );
    // If the answer was lost, its retry is a replay. The app then starts over, which takes no second mail.
    if (!id_token) back = await browser.get(authorize);
    return id_token && decodeJwt(id_token);
  });
  noteUser(world, email, { id: sub, email: named });
  return true;
}

export async function signInThroughGate(world, email) {
  const [browser, site] = [browserOn(world), browserOn(world, SITE)];
  const forwarded = {
    "x-forwarded-proto": "https",
    "x-forwarded-host": new URL(SITE).host,
    "x-forwarded-uri": "/",
    accept: "text/html",
  };
  const check = () => site.get(`/auth/gate/${world.gate.client_id}`, forwarded);
  const leave = async ({ headers }) => (await site.get(headers.location, forwarded)).headers.location;
  let back = await throughPages(world, browser, await leave(await check()), email);
  if (!back) return false;
  const { headers } = await patiently(`the gate for ${email}`, async () => {
    await site.get(back.headers.location, forwarded);
    const answer = await check();
    if (answer.status !== 200) back = await browser.get(await leave(answer));
    return answer.status === 200 && answer;
  });
  noteUser(world, email, { id: headers["x-postern-user-id"], email: headers["x-postern-email"] });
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
