// Registered apps: their audiences, the ways into them, and who holds their tokens and gate cookies.

import fc from "fast-check";
import { decodeJwt } from "jose";
import { expect } from "vitest";
import { act } from "../support/actions";
import { parametersOf } from "../support/apps";
import { address, nth, pick, step } from "./commands";
import { ask, confirming, live, mailed, signInWith } from "./sign-in-steps";

/** Organizations by their place. None means everyone. */
export const audience = fc.constantFrom([], [], [0], [1], [0, 1]);

export async function saveAudience(model, world, app, places, role = null) {
  Object.assign(app, {
    role,
    everyone: places.length === 0,
    organizations: places.map((at) => model.organizations[at]),
  });
  const fields = {
    id: app.id,
    name: "Model",
    ...(app.gate ? { origin: app.origin } : { redirectUris: app.redirectUri, backchannelLogoutUri: world.noticesUrl }),
    audience: app.everyone ? "everyone" : "organizations",
    roleAudience: role ? app.organizations.map(({ id }) => `${id}:${role}`).join(" ") : "",
    sessionHours: app.wantsRecent ? "1" : "",
  };
  await world.saveApp(fields, role ? [] : app.organizations);
  model.closeApps();
}

export async function addApp(model, world, kind, places) {
  const app = { ...(await world.apps.addApp(kind)), gate: kind === "gate", enabled: true };
  model.apps.push(app);
  await saveAudience(model, world, app, places);
}

async function switchApp(model, world, app, enabled) {
  await world.console("switchApp", { id: app.id, to: enabled ? "on" : "off" });
  app.enabled = enabled;
  model.closeApps();
}

/** Where on Postern the app sends a browser. `site` has that browser's cookies on a guarded host. */
export async function setOut(world, app) {
  if (!app.gate) return { app, url: world.apps.authorizePath(app, { scope: "openid groups offline_access" }) };
  const site = world.apps.visitSite(app);
  return { app, site, url: (await site.request("/.postern/start?/")).location };
}

/** Takes a session's cookie to `url`. Returns the code that it gets, if any. */
async function getCode(model, world, parent, { app, site, url }) {
  const { location } = await world.on(parent.browser).request(url);
  const isCode = location.startsWith(`${app.origin}/`) && "code" in parametersOf({ location });
  expect(isCode, `${parent.user.email} gets a code for ${app.origin}`).toBe(model.mayEnter(parent, app));
  if (isCode) return { app, site, parent, location, proved: { proofs: [...parent.proofs], old: parent.old } };
  if (app.enabled && !parent.click.ended) {
    const isEnough = model.isEnough(parent, app);
    world.note(isEnough ? "outside the audience" : "proof too weak for an app");
    if (isEnough && model.appAdmits(parent.user, { ...app, role: null })) world.note("without the role");
    if (!isEnough && model.isEnough(parent, { ...app, wantsRecent: false })) world.note("sign-in too old");
  }
  return null;
}

/** A code stands for the proofs that its session had when it was issued. */
const mayExchange = (model, { app, parent, proved }) => model.mayEnter({ ...parent, ...proved }, app);

export async function exchange(model, world, code) {
  const { app, site, parent, location, proved = parent } = code;
  const answer = await (site ? site.request(location) : world.apps.exchangeAs(app, parametersOf({ location }).code));
  const given = site ? answer.headers.has("set-cookie") : answer.status === 200;
  expect(given, `${parent.user.email} enters ${app.origin}`).toBe(mayExchange(model, code));
  world.note(!given ? "late exchange refused" : site ? "gate cookie" : "tokens");
  if (!given) return;
  // A browser has one session in each app, and a new one for a new kind of proof or after a step-up. It acts in the
  // organization that signed the person in.
  const [{ user, connection }, { proofs, old }] = [parent, proved];
  const kindsOf = (held) =>
    [...new Set(held)]
      .filter((proof) => !["caller", "button"].includes(proof))
      .sort()
      .join();
  const hasEach = (other) => kindsOf(other.proofs) === kindsOf(proofs);
  const present = model.inApps.findLast(
    (other) =>
      other.parent === parent && other.app === app && !other.click.ended && hasEach(other) && model.isEnough(other),
  );
  const inApp = present ?? {
    app,
    parent,
    user,
    connection,
    organization: connection.organization,
    click: { ended: false },
  };
  Object.assign(inApp, { proofs, old });
  if (!present) model.inApps.push(inApp);
  if (!site) {
    const { sid } = decodeJwt(answer.body.id_token);
    inApp.sid ??= sid;
    expect(sid, "the session in the app").toBe(inApp.sid);
  }
  model.entries.push({ inApp, site, tokens: answer.body, user, proofs, old });
}

export async function enter(model, world, parent, trip, wait) {
  const code = await getCode(model, world, parent, trip);
  if (code && wait) model.appCodes.push(code);
  else if (code) await exchange(model, world, code);
}

/** Signs a member in and takes them to each app, leaving a code waiting, so that the first changes have something to end. */
export async function settleIn(model, world, parts) {
  await signInForApp(model, world, { app: 0, address: parts, how: "open the link", wait: true });
  for (const session of live(model))
    for (const app of model.apps) await enter(model, world, session, await setOut(world, app));
}

/** Once each time that the model shuts an app to a browser which is signed in, or to a code that is waiting. */
export async function tryShutApps(model, world) {
  for (const session of live(model).filter(({ browser }) => browser)) {
    const shut = model.apps.filter((app) => !model.mayEnter(session, app));
    for (const app of shut)
      if (!session.triedApps?.includes(app)) await getCode(model, world, session, await setOut(world, app));
    session.triedApps = shut;
  }
  const stopped = model.appCodes.filter((code) => !mayExchange(model, code));
  model.appCodes = model.appCodes.filter((code) => !stopped.includes(code));
  for (const code of stopped) await exchange(model, world, code);
}

/** The ended ones too, which must stay ended. */
export async function compareEntries(model, world) {
  const identity = (email, groups) => ({ email, groups: groups.filter((group) => !/^-$|:/.test(group)).length });
  async function held(entry) {
    if (entry.site) {
      const { status, headers } = await entry.site.check();
      return status === 200
        ? identity(headers.get("x-postern-email"), headers.get("x-postern-groups").split(","))
        : null;
    }
    const { access_token, refresh_token } = entry.tokens;
    const [info, refreshed] = await Promise.all([
      world.apps.userinfo(access_token),
      world.apps.refreshAs(entry.inApp.app, refresh_token),
    ]);
    expect([info.status, refreshed.status]).toEqual(info.status === 200 ? [200, 200] : [401, 400]);
    if (info.status !== 200) return null;
    entry.tokens = refreshed.body;
    const { email, groups } = decodeJwt(refreshed.body.id_token);
    return identity(email, groups);
  }
  const expected = model.entries.map(({ inApp, site, proofs, old }) => {
    const { app, user, parent, click, moved } = inApp;
    if (!click.ended && !model.isEnough(inApp)) return world.note("app needs a step-up") && null;
    // Tokens keep the proofs of their code, and gain nothing when the same browser enters the app again.
    if (!click.ended && !site && !model.isEnough({ ...inApp, proofs, old })) return null;
    if (moved && !click.ended) world.note("app outlasts an organization");
    if (click.ended) world.note(app.gate ? "gate cookie ended" : "tokens ended");
    else if (parent.click.ended) world.note("tokens outlast their cookie");
    return click.ended ? null : { email: user.email, groups: model.groups(user, app).length };
  });
  expect(await Promise.all(model.entries.map(held)), "who is in the apps").toEqual(expected);
}

/** An app is told when its session ends or its person signs out, and of the person only if all their sessions end. */
export async function compareNotices(model, world) {
  const inApps = model.inApps.filter(({ sid }) => sid);
  const queued = await world.notices(inApps.map(({ sid }) => sid));
  const expected = inApps.map(({ click, parent, everywhere = false }) => ({
    told: click.ended || parent.click.ended,
    everywhere,
  }));
  const actual = inApps.map(({ sid }) => ({
    told: queued.some(({ sessionId }) => sessionId === sid),
    everywhere: queued.some(({ sessionId, everywhere }) => sessionId === sid && everywhere),
  }));
  expect(actual, "logout notices").toEqual(expected);
}

/** Keeps a step cheap. */
export function forgetEntries(model) {
  const newest = (ended, count) => model.entries.filter(({ inApp }) => inApp.click.ended === ended).slice(-count);
  model.entries = [...newest(true, 2), ...newest(false, 4)];
}

async function signInForApp(model, world, given) {
  const trip = await setOut(world, pick(model.apps, given.app));
  const asker = world.browser();
  const sealed = parametersOf(await asker.request(trip.url)).app;
  expect(Boolean(sealed), "the app has a login page").toBe(trip.app.enabled);
  if (!sealed) return;
  async function send(_, { email }) {
    await act(asker, "requestLink", { app: sealed, email, by: "mail" });
    return mailed(world, email, asker);
  }
  const email = world.email(given.address);
  const isWelcome = model.leadingInto(trip.app, email).length > 0;
  // As with hosted sign-in, only the browser that asked can finish.
  const attempt = await ask(model, world, given, { ask: send, hosted: true, app: trip.app });
  if (attempt) await signInWith(model, world, attempt, given);
  const session = model.sessions.find(({ browser }) => browser === asker);
  if (session && isWelcome) expect(model.appAdmits(session.user, trip.app), `${email} is in the audience`).toBe(true);
  if (session) await enter(model, world, session, { ...trip, url: session.destination }, given.wait);
}

const wait = fc.constantFrom(false, false, true);
const atHome = fc.constantFrom("open the link", "type the code");
export const withCookie = (model) => live(model).filter((session) => session.browser && model.isEnough(session));

/** Those whose browser is still signed in. */
export const openEntries = (model) =>
  model.entries.filter(({ inApp }) => !inApp.click.ended && live(model).includes(inApp.parent));

export const APP_STEPS = [
  step(
    "sign in for an app",
    4,
    { app: nth, address, wait, how: fc.oneof(atHome, atHome, confirming.how) },
    signInForApp,
  ),

  step("enter an app", 5, { app: nth, which: nth, wait }, async (model, world, given) => {
    const session = pick(withCookie(model), given.which);
    if (!session) return false;
    await enter(model, world, session, await setOut(world, pick(model.apps, given.app)), given.wait);
  }),

  step("exchange an app's code late", 2, { which: nth }, (model, world, { which }) => {
    const code = pick(model.appCodes, which);
    model.appCodes = model.appCodes.filter((other) => other !== code);
    return code ? exchange(model, world, code) : false;
  }),

  step("sign out after entering an app", 2, { which: nth, atGate: fc.boolean() }, async (model, world, given) => {
    const entry = pick(openEntries(model), given.which);
    if (!entry) return false;
    // With a copy of the cookies, so that the old ones go on being tried.
    if (entry.site && given.atGate)
      await world.apps.visitSite(entry.inApp.app).form("/.postern/logout", {}, { cookie: entry.site.cookieHeader() });
    else await world.browser().form("/auth/logout", {}, { cookie: entry.inApp.parent.browser.cookieHeader() });
    model.signOut(entry.inApp.parent);
  }),

  step(
    "change an app's audience",
    3,
    { app: nth, audiences: fc.array(audience, { minLength: 1, maxLength: 2 }) },
    async (model, world, given) => {
      // With no look in between, which would itself end what the first change had left.
      for (const places of given.audiences) await saveAudience(model, world, pick(model.apps, given.app), places);
    },
  ),

  step(
    "limit an app to a role, or to recent sign-ins",
    3,
    { app: nth, places: audience, role: fc.constantFrom("lead", null), recent: fc.boolean() },
    (model, world, given) =>
      saveAudience(
        model,
        world,
        Object.assign(pick(model.apps, given.app), { wantsRecent: given.recent }),
        given.places,
        given.role,
      ),
  ),

  step("let two hours pass for someone", 2, { which: nth }, async (model, world, { which }) => {
    const user = pick(withCookie(model), which)?.user;
    if (!user) return false;
    await world.age(user.email, 120);
    for (const held of [...model.holders(), ...model.entries]) if (held.user === user) held.old = held.proofs;
  }),

  step("turn an app off or on", 2, { app: nth, andBack: fc.boolean() }, async (model, world, given) => {
    const app = model.apps.find(({ enabled }) => !enabled) ?? pick(model.apps, given.app);
    const wasOn = app.enabled;
    await switchApp(model, world, app, !wasOn);
    if (wasOn && given.andBack) await switchApp(model, world, app, true);
  }),
].flat();
