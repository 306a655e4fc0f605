// The ways in other than a mailed sign-in link. Where an answer is lost and the proof is spent, the person starts over.
import { randomUUID } from "node:crypto";
import { newPasskey } from "../support/authenticator.ts";
import { API_KEY, CLIENT_ID, postern } from "../support/postern.ts";
import { browserOn, followOwn, mailFor, noteUser, patiently } from "./people.mjs";

export const COMPANY_DOMAIN = "company.example";

async function callApi(world, path, body) {
  const headers = { authorization: `Bearer ${API_KEY}`, "idempotency-key": randomUUID() };
  return JSON.parse((await browserOn(world).json(path, body, headers)).text);
}

/** `begin` takes a new browser as far as a URL of Postern's, or returns nothing if it must be tried again. */
async function signInFrom(world, email, begin) {
  const user = await patiently(`a session for ${email}`, async () => {
    const browser = browserOn(world);
    const location = await begin(browser);
    if (location) await followOwn(world, browser, location);
    return JSON.parse((await browser.get("/auth/session")).text).user;
  });
  noteUser(world, email, user);
  return true;
}

export function signInByProvider(world, address) {
  const email = address.replace(/@.*/, `@${COMPANY_DOMAIN}`);
  return signInFrom(world, email, async (browser) => {
    const { location } = (await followOwn(world, browser, "/auth/provider/company/start")).headers;
    return location && world.idp.answer(location, { email });
  });
}

async function ceremony(world, browser, purpose, answerTo) {
  const { options } = JSON.parse((await browser.json("/auth/passkey/options", { purpose })).text);
  if (!options) return null;
  const answer = answerTo(options, { origin: world.origin });
  return JSON.parse((await browser.json("/auth/passkey/verify", { purpose, answer })).text).location;
}

export async function signInByPasskey(world, email) {
  const first = browserOn(world);
  await first.json("/auth/passwordless", { email, returnTo: "/auth/session" });
  const link = await mailFor(world, email);
  if (link === "failed") return false;
  await first.follow(link);
  const passkey = await patiently(`a passkey for ${email}`, async () => {
    const made = newPasskey();
    return (await ceremony(world, first, "add", made.create)) && made;
  });
  return signInFrom(world, email, (browser) => ceremony(world, browser, "sign_in", passkey.get));
}

export async function signInByMagicAuth(world, email) {
  const grant = { grant_type: "urn:workos:oauth:grant-type:magic-auth:code", client_id: CLIENT_ID, email };
  const user = await patiently(`Magic Auth for ${email}`, async () => {
    const { code } = await callApi(world, "/user_management/magic_auth", { email });
    return (await callApi(world, "/user_management/authenticate", { ...grant, code })).user;
  });
  noteUser(world, email, user);
  return true;
}

export async function signInByInvitation(world, email) {
  const { id } = await callApi(world, "/user_management/invitations", { email });
  const link = await patiently(`the invitation to ${email}`, async () => {
    if (world.invitations.has(email)) return world.invitations.get(email);
    const failed = await world.sql("select from invitations where id = $1 and delivery = 'failed'", id).catch(() => []);
    return failed.length > 0 && "failed";
  });
  if (link === "failed") return false;
  const { invitation_token: invitation, key } = Object.fromEntries(new URL(link).searchParams);
  const browser = browserOn(world);
  await browser.get(link);
  const { location } = (await browser.form("/auth/invitation", { invitation, key, email })).headers;
  // With a default redirect URI, the sign-in ends at the app.
  const code = location && new URL(location, world.origin).searchParams.get("code");
  const exchange = { grant_type: "authorization_code", client_id: CLIENT_ID, code };
  const { user } = code ? await callApi(world, "/user_management/authenticate", exchange) : {};
  if (user) noteUser(world, email, user);
  return Boolean(user);
}

export async function signInByOperatorLink(world, email) {
  await callApi(world, "/user_management/users", { email });
  return signInFrom(world, email, async (browser) => {
    const { status, output } = await postern(["users", "link", email, "--json"], world.settings);
    if (status !== 0) return null;
    const { url } = JSON.parse(output);
    await browser.get(url);
    return (await browser.form(url, { email })).headers.location;
  });
}
