// After each step: who holds what, and a try at the doors that the step should have opened or shut.
import { expect } from "vitest";
import { compareEntries, compareNotices, forgetEntries, tryShutApps } from "./app-steps";
import { DOMAINS, LOCAL_PARTS } from "./commands";
import { signInWith, trySwitch } from "./sign-in-steps";
import { compareInvitations } from "./team-steps";

/** The ended ones too, which must stay ended. */
async function compareSessions(model, world) {
  async function held(session) {
    if (session.browser) {
      const { body } = await world.on(session.browser).request("/auth/session");
      if (!body.user) return null;
      // The console's cheapest door.
      const opens = (await session.browser.request("/admin/sessions/export?email=nobody")).status === 200;
      return { email: body.user.email, organization: body.organization_id, console: opens };
    }
    const tokens = await world.refresh(session);
    return tokens && { email: tokens.user.email, organization: tokens.organization_id ?? null, console: false };
  }
  const expected = model.sessions.map((session) =>
    session.click.ended || !model.isEnough(session)
      ? null
      : {
          email: session.user.email,
          organization: session.organization?.id ?? null,
          console: Boolean(session.browser) && model.opensConsole(session),
        },
  );
  const actual = await Promise.all(model.sessions.map(held));
  // fast-check reports the message, and not the difference.
  expect(actual, JSON.stringify({ actual, expected })).toEqual(expected);
  if (model.sessions.some(({ moved, click }) => moved && !click.ended)) world.note("cookie outlasts an organization");
  // Keeps a step cheap: the two newest ended sessions stay under watch, and five live ones.
  const newest = (ended, count) => model.sessions.filter(({ click }) => click.ended === ended).slice(-count);
  const watched = new Set([...newest(true, 2), ...newest(false, 5)].map(({ click }) => click));
  const forgotten = model.sessions.filter(({ click }) => !watched.has(click)).map(({ click }) => click);
  model.confirmations = model.confirmations.filter(({ click }) => !forgotten.includes(click));
  model.unwatched.push(...model.sessions.filter(({ click }) => !watched.has(click) && !click.ended));
  model.sessions = model.sessions.filter(({ click }) => watched.has(click));
}

/** Each address at each connection: those for which the model's answer has just changed, and a few others in turn. */
async function compareAsking(model, world, memory) {
  const doors = LOCAL_PARTS.flatMap((local) => DOMAINS.map((domain) => world.email([local, domain]))).flatMap((email) =>
    [undefined, ...model.connections()].map((connection) => ({
      name: `${email} at ${connection?.id ?? "its domain's connection"}`,
      request: { type: "MagicLink", email, connection: connection?.id },
      open: model.maySignIn(email, model.connectionFor(email, { connection }), "mailbox"),
    })),
  );
  const turn = memory.turn++ % 8;
  const tried = doors.filter(({ name, open }, index) => index % 8 === turn || memory.doors.get(name) === !open);
  memory.doors = new Map(doors.map(({ name, open }) => [name, open]));
  const answers = await Promise.all(tried.map(({ request }) => world.api("POST", "/passwordless/sessions", request)));
  expect(
    tried.filter(({ open }, index) => answers[index].status !== (open ? 201 : 422)),
    "the API disagrees on",
  ).toEqual([]);
}

/** Once each: a member's switch that the model denies, and a stopped mail whose owner could sign in again. */
async function tryWhatIsShut(model, world) {
  for (const session of model.sessions.filter(({ click }) => !click.ended)) {
    const shut = model.organizations.filter(
      (other) => other.members.has(session.user) && !model.maySwitch(session, other),
    );
    for (const organization of shut)
      if (!session.triedShut?.includes(organization)) await trySwitch(model, world, session, organization);
    session.triedShut = shut;
  }
  for (const attempt of model.attempts) {
    if (!attempt.dead || attempt.triedDead || !model.maySignIn(attempt.email, attempt.connection, "mailbox")) continue;
    attempt.triedDead = true;
    await signInWith(model, world, attempt, { how: attempt.spent ? "type the code" : "open the link" });
  }
}

export function createComparison(model, world) {
  const memory = { turn: 0, doors: new Map() };
  return async () => {
    await tryWhatIsShut(model, world);
    await tryShutApps(model, world);
    await Promise.all([
      compareEntries(model, world),
      compareNotices(model, world),
      compareSessions(model, world),
      compareInvitations(model, world),
      compareAsking(model, world, memory),
    ]);
    forgetEntries(model);
  };
}
