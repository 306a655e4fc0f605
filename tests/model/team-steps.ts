// Invitations, and the organization that someone gets who comes through the default connection.

import fc from "fast-check";
import { expect } from "vitest";
import { act } from "../support/actions";
import { hiddenFields } from "../support/client";
import { INVITATIONS } from "../support/teams";
import { addMember } from "./admin-steps";
import { exchange, saveAudience, setOut, withCookie } from "./app-steps";
import { address, nth, pick, step } from "./commands";
import { ask, mailed, signInWith } from "./sign-in-steps";

export async function invite(model, world, { address: parts, to }) {
  const [email, organization] = [world.email(parts), model.organizations[to] ?? null];
  const request = { email, organization_id: organization?.id };
  const { status, body } = await world.api("POST", INVITATIONS, request);
  // The model knows nothing of limits.
  if (body.code === "rate_limit_exceeded") return null;
  expect(status, `${email} can be invited`).toBe(model.mayInvite(email, organization) ? 201 : 400);
  if (status !== 201) return null;
  if (!model.user(email)) {
    const [{ id }] = (await world.call("GET", `/user_management/users?email=${encodeURIComponent(email)}`)).data;
    Object.assign(model.addUser(email, id), { onlyInvited: true, madeBy: body.id });
  }
  model.invitations.push({ id: body.id, token: body.token, user: model.user(email), organization, parts });
  return model.invitations.at(-1);
}

async function followInvitation(model, world, { token, organization, parts }, how) {
  async function send(_, { email }) {
    const asker = world.browser();
    await act(asker, "requestLink", { invitation: token, email, by: "mail" });
    return mailed(world, email, asker);
  }
  const given = { address: parts, which: model.organizations.indexOf(organization), toApp: true, how };
  const way = { ask: send, hosted: true, asks: true, names: organization && "organization" };
  const attempt = await ask(model, world, given, way);
  if (attempt) await signInWith(model, world, attempt, given);
}

/** Brings in someone whom no step names, so that even short sequences see an invitation accepted. */
export async function welcomeGuest(model, world) {
  const invitation = await invite(model, world, { address: ["guest", "club"], to: 1 });
  await followInvitation(model, world, invitation, "open the link");
}

const END = {
  async revoke(model, world, invitation) {
    await world.call("POST", `${INVITATIONS}/${invitation.id}/revoke`);
    model.withdraw((other) => other === invitation);
  },
  async expire(model, world, invitation) {
    await world.expireInvitation(invitation.id);
    model.withdraw((other) => other === invitation);
  },
  async accept(model, world, invitation) {
    const { status } = await world.api("POST", `${INVITATIONS}/${invitation.id}/accept`);
    expect(status, `${invitation.user.email} can be accepted`).toBe(model.mayAccept(invitation) ? 200 : 422);
    if (status === 200) model.accept([invitation]);
  },
};

function onInvitation(name, weight, parameters, run) {
  return step(name, weight, { which: nth, ...parameters }, (model, world, given) => {
    const invitation = pick(model.invitations, given.which);
    return invitation ? run(model, world, invitation, given) : false;
  });
}

/** By its place. There is no third, so that stands for none. */
const to = fc.constantFrom(0, 1, 0, 1, 2);
const how = fc.constantFrom("open the link", "type the code");

/** Someone who is signed in opens an app whose audience they are not in, perhaps having just been invited to it. */
async function joinForApp(model, world, given) {
  const [session, app] = [pick(withCookie(model), given.which), pick(model.apps, given.app)];
  if (!session || !model.isEnough(session, { ...app, passkeyRequired: false })) return false;
  const outside = model.organizations.findIndex((organization) => !model.has(session.user, organization));
  if (model.joinable(session, app).length === 0 && outside >= 0) {
    const [local, domain] = session.user.email.split(/@|\d+\.example$/);
    await saveAudience(model, world, app, [outside]);
    await invite(model, world, { address: [local, domain], to: outside });
  }
  model.settle();
  const offered = model.joinable(session, app);
  if (offered.length === 0) return;
  const trip = await setOut(world, app);
  const { text } = await session.browser.request((await world.on(session.browser).request(trip.url)).location);
  const buttons = [...text.matchAll(/<button[^>]*value="(org_\w+)"/g)].map(([, id]) => id);
  expect(buttons.sort(), "organizations to join").toEqual(offered.map(({ id }) => id).sort());

  const organization = pick(offered, given.to);
  const { location } = await session.browser.form("/oauth/continue", {
    ...hiddenFields(text),
    organization: organization.id,
  });
  model.accept(
    model
      .invitationsOf(session.user.email)
      .filter((invitation) => [null, organization].includes(invitation.organization)),
  );
  session.user.onlyInvited = false;
  model.join(session.user, organization);
  world.note("joined");
  if (model.mayEnter(session, app)) await exchange(model, world, { ...trip, parent: session, location });
}

export const TEAM_STEPS = [
  step("join for an app", 3, { app: nth, which: nth, to: nth }, joinForApp),

  step("invite", 7, { address, to, how, andFollow: fc.boolean() }, async (model, world, given) => {
    const invitation = await invite(model, world, given);
    if (invitation && given.andFollow) await followInvitation(model, world, invitation, given.how);
  }),

  onInvitation("follow an invitation", 2, { how }, (model, world, invitation, given) =>
    followInvitation(model, world, invitation, given.how),
  ),

  onInvitation("sign in beside an invitation", 2, { how }, async (model, world, { parts }, given) => {
    const attempt = await ask(model, world, { way: "login page", address: parts });
    if (attempt) await signInWith(model, world, attempt, given);
  }),

  onInvitation(
    "end an invitation",
    7,
    { by: fc.constantFrom(...Object.keys(END)) },
    (model, world, invitation, { by }) => {
      // An expiry ends a session only at its next use, which the model's ended sessions do not wait for.
      if (
        by === "expire" &&
        invitation.user.onlyInvited &&
        model.holders().some(({ user }) => user === invitation.user)
      )
        return false;
      world.note("invitation ended");
      return END[by](model, world, invitation);
    },
  ),

  step("join every organization and sign in", 2, { address, which: nth, how }, async (model, world, given) => {
    for (const organization of model.organizations)
      await addMember(model, world, organization, world.email(given.address));
    // The first is the default connection.
    const attempt = await ask(model, world, { ...given, way: "hosted, for a connection", which: 0, toApp: true });
    if (attempt) await signInWith(model, world, attempt, given);
  }),
].flat();

export async function compareInvitations(model, world) {
  expect(await world.pendingInvitations(), "pending invitations").toEqual(model.invitations.map(({ id }) => id).sort());
}
