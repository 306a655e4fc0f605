// Signing in again on a device, and the rows of the sign-out table that concern a device.
import fc from "fast-check";
import { addMember } from "./admin-steps";
import { enter, openEntries, setOut, withCookie } from "./app-steps";
import { address, nth, pick, step } from "./commands";
import { ask, signInWith } from "./sign-in-steps";

const AGAIN = {
  "login page": "type the code",
  "organization's page": "type the code",
  API: "type the address elsewhere",
};

async function signInAgain(model, world, session, { way, which, someoneElse, address: other }) {
  const browser = world.on(session.browser);
  const attempt = await ask(model, world, { way, which, browser, address: someoneElse ? other : session.user.email });
  if (attempt) await signInWith(model, world, attempt, { how: AGAIN[way] });
}

export const DEVICE_STEPS = [
  step(
    "sign in again",
    8,
    {
      on: nth,
      way: fc.constantFrom(...Object.keys(AGAIN)),
      which: nth,
      address,
      someoneElse: fc.constantFrom(false, false, true),
    },
    (model, world, given) => {
      const session = pick(
        model.sessions.filter(({ browser, replaced }) => browser && !replaced),
        given.on,
      );
      return session ? signInAgain(model, world, session, given) : false;
    },
  ),

  step(
    "join both organizations and enter every app",
    3,
    { on: nth, which: nth },
    async (model, world, { on, which }) => {
      const session = pick(withCookie(model), on);
      if (!session) return false;
      for (const organization of model.organizations) await addMember(model, world, organization, session.user.email);
      model.settle();
      await signInAgain(model, world, session, { way: "organization's page", which });
      for (const app of model.apps) await enter(model, world, session, await setOut(world, app));
    },
  ),

  step("log out from an app", 3, { which: nth }, async (model, world, { which }) => {
    const [session, client] = [pick(withCookie(model), which), model.apps.find(({ gate }) => !gate)];
    if (session) await enter(model, world, session, await setOut(world, client));
    const entry = pick(
      openEntries(model).filter(({ site }) => !site),
      which,
    );
    if (!entry) return false;
    const { parent, app } = entry.inApp;
    await world.on(parent.browser).copy().request(`/oauth/logout?id_token_hint=${entry.tokens.id_token}`);
    model.signOut(parent, (other) => other === app);
    world.note("logged out by an app");
  }),

  step("end a device", 3, { which: nth, byApi: fc.boolean() }, async (model, world, { which, byApi }) => {
    const session = pick([...openEntries(model).map(({ inApp }) => inApp.parent), ...withCookie(model)], which);
    if (!session) return false;
    const id = await world.sessionIdOf(session.browser);
    await (byApi
      ? world.call("POST", "/user_management/sessions/revoke", { session_id: id })
      : world.console("endSession", { id }));
    model.signOut(session, () => true);
    world.note("device ended");
  }),
].flat();
