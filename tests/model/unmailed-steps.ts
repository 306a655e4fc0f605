// The ways in that send no sign-in mail, and what an owner can require of them.
import fc from "fast-check";
import { expect } from "vitest";
import { answerFor, newPasskey } from "../support/authenticator";
import { withCookie } from "./app-steps";
import { address, nth, pick, step } from "./commands";
import { finish } from "./sign-in-steps";

/** `location` is where the way in has sent the browser. `judgedAs` is the proof, or else "step-up". */
async function arrive(model, world, { browser, location, email, proof, judgedAs = proof, allowed = true, ...more }) {
  const { connection = model.connectionFor(email, { loginPage: true }), inApp = false } = more;
  const expected = allowed && model.maySignIn(email, connection, judgedAs);
  expect(/\/callback\?code=/.test(location), `${email} is confirmed with ${proof} proof`).toBe(expected);
  const attempt = { email, connection, judgedAs, inApp };
  if (expected) await finish(model, world, { attempt, browser, redirect: location, click: { ended: false }, proof });
}

async function present(world, browser, purpose, key) {
  const sent = await answerFor(world.on(browser), purpose, key);
  return sent.answer ? (await browser.json("/auth/passkey/verify", sent)).body.location : undefined;
}

function stepUp(model, world, session, location, allowed) {
  const { browser, user, connection } = session;
  const provesAddress = model.proofsOf(session).some((proof) => ["mailbox", "provider", "operator"].includes(proof));
  const judgedAs = provesAddress ? "step-up" : "passkey";
  return arrive(model, world, {
    browser,
    location,
    email: user.email,
    connection,
    proof: "passkey",
    judgedAs,
    allowed,
  });
}

/** In a browser that is signed in as that person already, if `again` and there is one. */
function browserFor(model, world, email, again) {
  const session = again && withCookie(model).find(({ user }) => user.email === email);
  return session ? world.on(session.browser) : world.browser();
}

export const UNMAILED_STEPS = [
  step("sign in through the provider", 7, { address, again: fc.boolean() }, async (model, world, given) => {
    const email = world.email(given.address);
    const browser = browserFor(model, world, email, given.again);
    const { location } = await browser.request(
      world.idp.answer((await browser.request(model.provider.start)).location, { email }),
    );
    await arrive(model, world, { browser, location, email, proof: "provider" });
  }),

  step("require the provider, or lift that", 2, { andBack: fc.boolean() }, async (model, world, { andBack }) => {
    const { provider } = model;
    // It is refused while an admin at the domain could not sign in through it.
    const admins = [...model.admins].filter((email) => email.endsWith(`@${provider.domain}`));
    if (
      !provider.required &&
      (!model.providerAllows(`any@${provider.domain}`, "provider") || admins.some((email) => model.isBlocked(email)))
    )
      return false;
    for (const required of andBack ? [!provider.required, provider.required] : [!provider.required]) {
      await world.console("requireProvider", { id: provider.id, to: required ? "required" : "optional" });
      provider.required = required;
      model.settle();
      world.note("provider required");
    }
  }),

  step("add a passkey", 5, { which: nth }, async (model, world, { which }) => {
    const [session, key] = [pick(withCookie(model), which), newPasskey()];
    if (!session) return false;
    const [allowed, location] = [model.mayChangePasskeys(session), await present(world, session.browser, "add", key)];
    expect(Boolean(location), `${session.user.email} adds a passkey`).toBe(allowed);
    if (!allowed) return world.note("passkey not added");
    model.passkeys.push({ user: session.user, key });
    await stepUp(model, world, session, location, true);
  }),

  step("sign in with a passkey", 3, { which: nth }, async (model, world, { which }) => {
    const [passkey, browser] = [pick(model.passkeys, which), world.browser()];
    if (!passkey) return false;
    const location = await present(world, browser, "sign_in", passkey.key);
    await arrive(model, world, {
      browser,
      location,
      email: passkey.user?.email ?? "",
      proof: "passkey",
      allowed: Boolean(passkey.user),
    });
  }),

  step("step up with any passkey", 4, { on: nth, which: nth }, async (model, world, { on, which }) => {
    const [session, passkey] = [pick(withCookie(model), on), pick(model.passkeys, which)];
    if (!session || !passkey) return false;
    const location = await present(world, session.browser, "confirm", passkey.key);
    await stepUp(model, world, session, location, model.confirming(session.user).includes(passkey));
  }),

  step("require a passkey, or lift that", 2, { app: nth }, async (model, world, given) => {
    const app = pick(model.apps, given.app);
    app.passkeyRequired = !app.passkeyRequired;
    await world.console("requireAppPasskey", { id: app.id, to: app.passkeyRequired ? "on" : "off" });
  }),

  step("reset someone's passkeys", 1, { which: nth }, async (model, world, { which }) => {
    const user = pick(model.users, which);
    if (!user) return false;
    await world.console("resetUserPasskeys", { id: user.id });
    for (const loser of new Set([user, ...model.passkeysOfMailbox(user).map((passkey) => passkey.user)])) {
      model.dropPasskeys(loser, "owner");
      model.endEverything(loser);
    }
  }),

  step("use an operator's link", 1, { which: nth, again: fc.boolean() }, async (model, world, { which, again }) => {
    const email = pick(model.users, which)?.email;
    // Where the main login page refuses, the docs leave open which organization's connection is used.
    if (!email || !model.maySignIn(email, model.connectionFor(email, { loginPage: true }), "operator")) return false;
    const [url, browser] = [await world.operatorLink(email, model.signUpOpen), browserFor(model, world, email, again)];
    await arrive(model, world, {
      browser,
      location: (await browser.form(url, { email })).location,
      email,
      proof: "operator",
    });
  }),

  step("use an account link", 2, { which: nth, to: nth }, async (model, world, { which, to }) => {
    const [user, organization, browser] = [pick(model.users, which), pick(model.organizations, to), world.browser()];
    if (!user || model.needsProvider(user.email)) return false;
    const { email, id } = user;
    const { url } = (
      await world.api("POST", `/user_management/users/${id}/account_link`, { organization_id: organization.id })
    ).body;
    const location = url && (await browser.form(url, {})).location;
    const connection = model.connectionFor(email, { organization }) ?? null;
    await arrive(model, world, {
      browser,
      location,
      email,
      connection,
      proof: "caller",
      allowed: model.has(user, organization),
    });
  }),

  step("type the address at an invitation's mailed link", 4, { which: nth }, async (model, world, { which }) => {
    const [invitation, browser] = [pick(model.invitations, which), world.browser()];
    if (!invitation) return false;
    const { id, token, user, organization } = invitation;
    const { email } = user;
    const { location } = await browser.form("/auth/invitation", {
      invitation: token,
      key: world.invitationKey(id),
      email,
    });
    const isNewcomer = user.madeBy === id && user.onlyInvited && !user.signedIn && !model.admins.has(email);
    const owner = model.domains.get(email.split("@")[1])?.organization;
    const atOthersDomain = organization && owner && owner !== organization;
    const allowed = isNewcomer && !atOthersDomain && !(await world.hasOtherMembership(user, organization));
    const connection = model.connectionFor(email, { organization }) ?? null;
    await arrive(model, world, { browser, location, email, connection, proof: "mailbox", inApp: true, allowed });
  }),
].flat();
