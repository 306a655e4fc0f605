// The ways in by mail. The others are in unmailed-steps.ts.
import fc from "fast-check";
import { decodeJwt } from "jose";
import { expect } from "vitest";
import { act } from "../support/actions";
import { APP_CALLBACK, CLIENT_ID } from "../support/postern";
import { address, nth, pick, step } from "./commands";

/** A form answers everyone alike, so the stored attempt says whether a mail will come. */
export async function mailed(world, email, asker) {
  const { id, status, way, connection_id: connectionId } = (await world.sessionOf(email)) ?? {};
  return id === world.lastAttemptId || way || status === "refused"
    ? null
    : { ...(await world.mailFor(email, id)), id, asker, connectionId };
}

async function askOnForm(world, { email, organization, browser }) {
  const asker = browser ?? world.browser();
  await asker.json(`/auth/passwordless${organization ? `/${organization.id}` : ""}`, { email });
  return mailed(world, email, asker);
}

async function askHosted(world, { email, organization, connection, redirectUri, hinted }) {
  const asker = world.browser();
  const query = new URLSearchParams({
    client_id: CLIENT_ID,
    response_type: "code",
    provider: "authkit",
    redirect_uri: redirectUri,
    organization_id: organization?.id ?? "",
    connection_id: connection?.id ?? "",
    login_hint: hinted ? email : "",
  });
  const request = new URL((await asker.request(`/user_management/authorize?${query}`)).location).searchParams.get(
    "request",
  );
  if (!request) return null;
  await act(asker, "requestLink", { request, email, by: "mail" });
  return mailed(world, email, asker);
}

async function askByApi(world, { email, connection, redirectUri }) {
  const request = { type: "MagicLink", email, connection: connection?.id, redirect_uri: redirectUri };
  const { status, body } = await world.api("POST", "/passwordless/sessions", request);
  return status === 201 ? { link: body.link } : null;
}

async function askMagicAuth(world, { email }) {
  const { status, body } = await world.api("POST", "/user_management/magic_auth", { email });
  return status === 201 ? { code: body.code, userId: body.user_id } : null;
}

const ASK = {
  "login page": { ask: askOnForm, loginPage: true },
  "organization's page": { ask: askOnForm, names: "organization" },
  hosted: { ask: askHosted, hosted: true, asks: true },
  "hosted, for an organization": { ask: askHosted, hosted: true, asks: true, names: "organization" },
  "hosted, for a connection": { ask: askHosted, hosted: true, asks: true, names: "connection" },
  API: { ask: askByApi, caller: true },
  "API, for a connection": { ask: askByApi, caller: true, names: "connection" },
  "Magic Auth": { ask: askMagicAuth, caller: true, magic: true },
};

export async function ask(model, world, { way, address: parts, which, toApp, hinted, browser }, how = ASK[way]) {
  const { ask: send, names, ...kind } = how;
  const email = typeof parts === "string" ? parts : world.email(parts);
  const inApp = kind.magic || (toApp && send !== askOnForm);
  const request = {
    ...kind,
    email,
    browser,
    inApp,
    hinted: kind.hosted && hinted,
    redirectUri: inApp ? APP_CALLBACK : `${world.url}/auth/callback`,
    organization: names === "organization" ? pick(model.organizations, which) : undefined,
    connection: names === "connection" ? pick([model.defaultConnection, ...model.connections()], which) : undefined,
  };
  const allowed = kind.app ? model.connectionsForApp(email, kind.app) : [model.connectionFor(email, request)];
  world.lastAttemptId = (await world.sessionOf(email))?.id;
  const sent = await send(world, request);
  expect(Boolean(sent), `${email} may ask`).toBe(model.maySignIn(email, allowed[0], "mailbox"));
  // Where several of an app's organizations would do, the docs leave the choice open.
  const connection = sent && kind.app ? allowed.find(({ id }) => id === sent.connectionId) : allowed[0];
  if (sent) expect(connection, `the connection of ${email}`).toBeDefined();
  // Only an address's newest few Magic Auth codes work.
  if (kind.magic) model.attempts = model.attempts.filter((other) => !(other.magic && other.email === email));
  if (!sent) return null;
  if (kind.magic) model.addUser(email, sent.userId);
  model.attempts.push({ ...request, ...sent, connection });
  return model.attempts.at(-1);
}

const CONFIRM = {
  async "open the link"(browser, { link, email, hinted, inApp }) {
    const opened = await browser.request(link);
    if (!hinted || inApp || [404, 410].includes(opened.status)) return opened;
    expect([opened.status, opened.text.includes(email)], "a hinted account is named first").toEqual([200, true]);
    return browser.form(link, {});
  },
  "type the code": (browser, { id, code }) => browser.form(`/auth/code/${id}`, { code }),
  "type the address elsewhere": (browser, { link, email }) => browser.form(link, { email }),
  "click elsewhere": (browser, { link }) => browser.form(link, {}),
};

/** Whether an attempt may take its next step. A refusal is its end. */
function goesOn(model, attempt) {
  if (model.maySignIn(attempt.email, attempt.connection, attempt.judgedAs ?? "mailbox")) return !attempt.dead;
  // The docs leave open what remains of one that has already signed someone in, so the model lets go of it.
  if (attempt.completed) {
    model.attempts = model.attempts.filter((other) => other !== attempt);
    model.confirmations = model.confirmations.filter((other) => other.attempt !== attempt);
  }
  attempt.dead = true;
  return false;
}

/** Gives the last of the organizations as the answer, if the model says that there is a question. */
async function answerQuestion(model, world, attempt, browser, confirmed) {
  const { email, connection, asks, id } = attempt;
  const choices = asks ? model.choices({ user: model.user(email) ?? { email }, proofs: ["mailbox"], connection }) : [];
  const asked = Boolean(confirmed.location?.includes("/login/organization/"));
  expect(asked, `${email} is asked for an organization`).toBe(choices.length > 1);
  if (!asked) return confirmed;
  world.note("organization asked for");
  attempt.answer = choices.at(-1);
  return browser.form(`/auth/organization/${id}`, { organization: attempt.answer.id });
}

async function confirm(model, world, attempt, { how: wanted, twice }) {
  if (attempt.magic) return [{ attempt, click: { ended: false }, proof: "caller" }];
  const how = attempt.asker || wanted.endsWith("elsewhere") ? wanted : "type the address elsewhere";
  const [elsewhere, clicked] = [how.endsWith("elsewhere"), how === "click elsewhere"];
  if (!elsewhere && attempt.askerConfirmed) return [];
  // The browser that has just used a link may repeat its click, so a used link is tried in a new one.
  const browser = elsewhere ? (!attempt.spent && attempt.browser) || world.browser() : world.on(attempt.asker);

  const linkIsGood = !attempt.spent && !(elsewhere && attempt.hosted);
  const gotThrough =
    how === "type the code" || (linkIsGood && (!clicked || model.mayClick(attempt.email, attempt.connection)));
  const expected = gotThrough && goesOn(model, attempt);
  const first = await CONFIRM[how](browser, attempt);
  const answers = [expected ? await answerQuestion(model, world, attempt, browser, first) : first];
  if (twice && expected && attempt.inApp) answers.push(await CONFIRM[how](browser, attempt));
  const redirects = new Set(answers.map(({ location }) => location).filter((location) => location?.includes("code=")));
  expect(redirects.size, `codes for ${attempt.email} by "${how}"`).toBe(expected ? answers.length : 0);
  if (!expected) return [];

  attempt.spent = true;
  attempt.askerConfirmed ||= !elsewhere;
  const [click, proof] = [{ ended: false }, attempt.caller ? "caller" : clicked ? "button" : "mailbox"];
  const issued = [...redirects].map((redirect) => ({ attempt, browser, redirect, click, proof }));
  model.confirmations.push(...issued);
  return issued;
}

async function finishOnServer(world, { attempt, browser, redirect }) {
  if (!attempt.inApp) {
    const { location, headers } = await world.on(browser).request(redirect);
    const { user } = (await browser.request("/auth/session")).body;
    return headers.has("set-cookie") && { userId: user.id, browser, destination: location };
  }
  const grant = attempt.magic
    ? { grant_type: "urn:workos:oauth:grant-type:magic-auth:code", email: attempt.email, code: attempt.code }
    : { code: new URL(redirect).searchParams.get("code") };
  const { user, refresh_token, access_token } = (await world.exchange(undefined, {}, grant)).body;
  return user && { userId: user.id, refreshToken: refresh_token, id: decodeJwt(access_token).sid };
}

export async function finish(model, world, confirmation) {
  const { attempt, click, proof } = confirmation;
  const { email, connection } = attempt;
  model.confirmations = model.confirmations.filter((other) => other !== confirmation);
  const expected = !click.ended && !(attempt.magic && attempt.completed) && goesOn(model, attempt);
  const previous = confirmation.browser && model.sessions.find(({ browser }) => browser === confirmation.browser);
  const cookiesBefore = previous?.browser.copy();
  const held = await finishOnServer(world, confirmation);
  expect(Boolean(held), `${email} is signed in`).toBe(expected);
  world.note(held ? `${proof} session` : "finish refused");
  if (!held) return;

  attempt.completed = true;
  const [user, { organization }] = [model.addUser(email, held.userId), connection];
  const accepted = model
    .invitationsOf(email)
    .filter((invitation) => proof !== "button" && [null, organization].includes(invitation.organization));
  if (model.maySignIn(email, connection, undefined, [])) user.onlyInvited = false;
  user.signedIn = true;
  model.accept(accepted);
  model.join(user, organization);

  const choices = model.choices({ user, proofs: [proof], connection });
  const renews = previous?.user === user && !previous.click.ended;
  const answer = attempt.answer ?? (renews && choices.find((choice) => choice === previous.organization));
  const given = choices.find((choice) => (answer ? choice === answer : choices.length === 1));
  if (accepted.length > 0) world.note("invitation accepted");
  if (given) world.note("organization given");
  const session = { ...held, user, connection, organization: organization ?? given, click };
  if (renews) {
    world.note(previous.proofs.includes(proof) ? "renewed" : "renewed with another proof");
    Object.assign(previous, session, {
      proofs: [...previous.proofs, proof],
      old: previous.old?.filter((kind) => kind !== proof),
      triedApps: [],
    });
    // The cookie that was replaced is watched like a session that has ended.
    model.sessions.push({ user, browser: cookiesBefore, click: { ended: true }, replaced: true });
    return;
  }
  if (previous) {
    if (!previous.click.ended) world.note("replaced by someone else");
    model.signOut(previous);
    Object.assign(previous, { browser: cookiesBefore, replaced: true });
  }
  model.sessions.push({ ...session, proofs: [proof], device: held.browser });
}

export async function signInWith(model, world, attempt, given) {
  for (const confirmation of await confirm(model, world, attempt, given)) await finish(model, world, confirmation);
}

export async function trySwitch(model, world, session, organization) {
  // With a copy of its cookies, because an action takes away one that is waiting for a step-up.
  if (session.browser) await act(world.on(session.browser).copy(), "chooseOrganization", { id: organization.id });
  else await world.refresh(session, organization.id);
  const allowed = model.isEnough(session) && model.maySwitch(session, organization);
  world.note(allowed ? "switched" : "switch refused");
  if (allowed) Object.assign(session, { organization });
}

export const confirming = { how: fc.constantFrom(...Object.keys(CONFIRM), "click elsewhere"), twice: fc.boolean() };
const asking = {
  way: fc.constantFrom(...Object.keys(ASK), "login page", "organization's page", "organization's page"),
  address,
  which: nth,
  toApp: fc.boolean(),
  hinted: fc.boolean(),
};
export const live = (model) => model.sessions.filter(({ click }) => !click.ended);

export const SIGN_IN_STEPS = [
  step("sign in", 16, { ...asking, ...confirming }, async (model, world, given) => {
    const attempt = await ask(model, world, given);
    if (attempt) await signInWith(model, world, attempt, given);
  }),

  step("ask and wait", 3, asking, (model, world, given) => ask(model, world, given)),

  step("confirm and wait", 3, { ...asking, ...confirming }, async (model, world, given) => {
    const attempt = await ask(model, world, given);
    if (attempt) await confirm(model, world, attempt, given);
  }),

  step("use an earlier mail", 6, { which: nth, ...confirming }, async (model, world, given) => {
    const unused = model.attempts.filter(({ spent }) => !spent);
    const attempt = pick(given.twice ? model.attempts : unused, given.which);
    return attempt ? signInWith(model, world, attempt, given) : false;
  }),

  step("finish late", 3, { which: nth }, (model, world, { which }) => {
    const confirmation = pick(model.confirmations, which);
    return confirmation ? finish(model, world, confirmation) : false;
  }),

  step("switch organization", 6, { which: nth, to: nth }, async (model, world, { which, to }) => {
    const [session, organization] = [pick(live(model), which), pick(model.organizations, to)];
    if (!session) return false;
    await trySwitch(model, world, session, organization);
  }),

  step("sign out", 1, { which: nth }, async (model, world, { which }) => {
    const session = pick(live(model), which);
    if (!session) return false;
    const logoutUrl = `/user_management/sessions/logout?session_id=${session.id}&return_to=https://unregistered.example`;
    // With a copy of its cookies, so that the old ones go on being tried.
    const cookie = session.browser?.cookieHeader();
    await (cookie ? world.browser().form("/auth/logout", {}, { cookie }) : world.browser().request(logoutUrl));
    model.end((other) => other === session);
  }),
].flat();
