// Plays random admin changes and sign-ins against the real server, and after each compares who holds what with a model.
// `npm test -- model --mode long` plays many more, and shrinks a failure. MODEL_SEED=2,3 picks other sequences.

import { hash } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { createKeyring } from "@/lib/base/secrets/keyring";
import { invitationKey } from "@/lib/sign-in/invitation/key";
import { actOrFail } from "../support/actions";
import { appsOf } from "../support/apps";
import { passkeysOf } from "../support/authenticator";
import { addProvider, startIdentityProvider } from "../support/identity-provider";
import { RAISED_LIMITS } from "../support/load";
import { ADMIN, postern, SECRET, startPostern } from "../support/postern";
import { waitFor } from "../support/processes";
import { startReceiver } from "../support/receiver";
import { drive, startStack } from "../support/stack";
import {
  ADMIN_STEPS,
  addMember,
  createOrganization,
  saveConnection,
  setDefaultButton,
  toggleAdmin,
  verifyDomain,
} from "./admin-steps";
import { APP_STEPS, addApp, audience, settleIn } from "./app-steps";
import { address, DOMAINS, stepOf } from "./commands";
import { createComparison } from "./compare";
import { DEVICE_STEPS } from "./device-steps";
import { Model } from "./model";
import { SIGN_IN_STEPS } from "./sign-in-steps";
import { TEAM_STEPS, welcomeGuest } from "./team-steps";
import { UNMAILED_STEPS } from "./unmailed-steps";

const long = import.meta.env.MODE === "long";
const seeds = (process.env.MODEL_SEED ?? "1").split(",").map(Number);

// Sign-up is a setting, so closing it means turning to a second replica that was started that way.
const open = await startStack(RAISED_LIMITS);
const { url, smtp, sql } = open;
const closedSettings = { ...open.server.settings, PORT: undefined, POSTERN_URL: url, POSTERN_SIGN_UP: "closed" };
const closed = drive(await startPostern(closedSettings), smtp);
const admin = await open.signIn(ADMIN);
const [{ id: defaultConnectionId }] = await sql("select id from connections");

await actOrFail(open, admin, "defineRole", { slug: "lead", name: "Lead" });
const idp = await startIdentityProvider();
const notices = await startReceiver();
const seen = new Map();
let runs = 0;

/** The real server, with domains of this run's own so that runs cannot meet. */
function createWorld(model) {
  const run = ++runs;
  const replica = () => (model.signUpOpen ? open : closed);
  const world = {
    url,
    apps: appsOf(open, admin),
    sessionOf: open.sessionOf,
    domain: (name) => `${name}${run}.example`,
    email: ([local, domain]) => `${local}@${world.domain(domain)}`,
    browser: () => replica().client(),
    on: (browser) => Object.assign(browser, { address: replica().server.address }),
    api: (...request) => replica().api(...request),
    exchange: (...request) => replica().exchange(...request),
    note: (what) => seen.set(what, (seen.get(what) ?? 0) + 1),
    async call(...request) {
      const { status, body, text } = await world.api(...request);
      expect(status, text).toBeLessThan(300);
      return body;
    },
    console: (name, fields) => actOrFail(open, admin, name, fields),
    idp,
    age: passkeysOf(open).age,
    async operatorLink(email, signUpOpen) {
      const { output } = await postern(
        ["users", "link", email, "--json"],
        signUpOpen ? open.server.settings : closedSettings,
      );
      return JSON.parse(output).url;
    },
    // As its mail has it, if it was a newcomer's when that was sent. The model also tries it for those that were not.
    invitationKey: (id) => invitationKey({ keyring: createKeyring(SECRET) }, { id }),
    // The model leaves pending memberships out.
    hasOtherMembership: async (user, organization) =>
      (
        await sql(
          "select from memberships where user_id = $1 and organization_id is distinct from $2",
          user.id,
          organization?.id,
        )
      ).length > 0,
    noticesUrl: notices.url,
    notices: async (sids) =>
      (await sql("select payload from outbox where payload ->> 'sessionId' = any($1)", sids)).map(
        ({ payload }) => payload,
      ),
    async sessionIdOf({ cookies }) {
      return (
        await sql(
          "select id from user_sessions where cookie_hash = $1",
          hash("sha256", cookies.get("postern_session"), "base64url"),
        )
      )[0].id;
    },
    /** With the field `organizations` once for each, as ticked boxes send it. */
    async saveApp(fields, organizations) {
      function request(path, init) {
        for (const { id } of organizations) init.body.append("organizations", id);
        return admin.request(path, init);
      }
      await actOrFail(open, { ...admin, request }, "saveApp", fields);
    },
    expireInvitation: (id) => sql("update invitations set expires_at = now() where id = $1", id),
    async pendingInvitations() {
      const { data } = await world.call("GET", "/user_management/invitations?limit=100");
      const own = data.filter(({ email }) => DOMAINS.some((name) => email.endsWith(`@${world.domain(name)}`)));
      return own.flatMap(({ id, state }) => (state === "pending" ? id : [])).sort();
    },
    async mailFor(email, id) {
      const [{ token_hash }] = await sql("select token_hash from passwordless_sessions where id = $1", id);
      const isIts = ({ link }) => link && hash("sha256", link.split("/")[4], "base64url") === token_hash;
      const { link, code } = await waitFor(`mail to ${email}`, () => smtp.to(email).find(isIts));
      return { link, code };
    },
    async refresh(session, organization_id) {
      const grant = { grant_type: "refresh_token", refresh_token: session.refreshToken, organization_id };
      const { status, body } = await world.exchange(undefined, {}, grant);
      expect([200, 400]).toContain(status);
      session.refreshToken = body.refresh_token ?? session.refreshToken;
      return status === 200 ? body : null;
    },
  };
  return Object.assign(world, { compare: createComparison(model, world) });
}

const connection = fc.record({ audience: fc.constantFrom("members", "domains", "anyone"), button: fc.boolean() });
const few = fc.uniqueArray(address, { minLength: 1, maxLength: 3, selector: String });
const organization = fc.record({ connection, members: few });
const beginning = fc.record({
  organizations: fc.tuple(organization, organization),
  button: fc.boolean(),
  admins: few,
  audiences: fc.record({ confidential: audience, gate: audience }),
});

/** Two organizations with a few members, the first with a verified domain, a few admins, and an app of each kind. */
async function begin({ organizations, button, admins, audiences }) {
  // An earlier run's organization that admits anyone would be a way in that this model knows nothing of.
  await sql("update connections set active = false where organization_id is not null");
  await sql("update apps set passkey_required = false");
  const model = new Model(defaultConnectionId);
  const real = createWorld(model);
  for (const [index, { connection: settings, members }] of organizations.entries()) {
    await createOrganization(model, real);
    await saveConnection(model, real, model.connections()[index], { ...settings, active: true });
    for (const member of members) await addMember(model, real, model.organizations[index], real.email(member));
  }
  await verifyDomain(model, real, real.domain(DOMAINS[0]), model.organizations[0]);
  const [first, domain] = [model.organizations[0], real.domain(DOMAINS[0])];
  const provider = await addProvider(open, admin, idp, { organization: first.id, domains: domain, opensConsole: "on" });
  model.provider = { ...provider, domain, organization: first, connection: first.connections[0], required: false };
  await setDefaultButton(model, real, button);
  for (const parts of admins) await toggleAdmin(model, real, real.email(parts));
  for (const [kind, chosen] of Object.entries(audiences)) await addApp(model, real, kind, chosen);
  await settleIn(model, real, organizations[0].members[0]);
  await welcomeGuest(model, real);
  return { model, real };
}

/** One sequence that is written out, for the outcomes that a few random ones often miss. */
function playRareOutcomes() {
  const [ann, bob, cy] = [
    ["ann", "club"],
    ["bob", "club"],
    ["cy", "club"],
  ];
  const organization = { connection: { audience: "members", button: false }, members: [ann] };
  const audiences = { confidential: [0, 1], gate: [0] };
  return fc.asyncModelRun(
    () =>
      begin({
        organizations: [organization, { ...organization, members: [ann, cy] }],
        button: true,
        admins: [],
        audiences,
      }),
    [
      stepOf("sign in", { way: "organization's page", which: 0, address: ann, how: "open the link" }),
      stepOf("join both organizations and enter every app", { on: 1, which: 0 }),
      stepOf("deactivate or reactivate", { which: 0 }),
      stepOf("sign in again", { on: 0, way: "API", which: 0 }),
      stepOf("sign in again", { on: 0, way: "API", which: 0, address: bob, someoneElse: true }),
      stepOf("sign in", { way: "login page", address: bob, how: "click elsewhere" }),
      stepOf("confirm and wait", { way: "login page", address: ann, how: "open the link" }),
      stepOf("add a passkey", { which: 0 }),
      stepOf("require a passkey, or lift that", { app: 0 }),
      stepOf("let two hours pass for someone", { which: 0 }),
      stepOf("add a passkey", { which: 0 }),
      stepOf("step up with any passkey", { on: 0, which: 0 }),
      stepOf("use an operator's link", { which: 0 }),
      stepOf("sign in through the provider", { address: ["bob", "corp"] }),
      stepOf("require the provider, or lift that", { andBack: true }),
      stepOf("block or unblock", { which: 0 }),
      stepOf("finish late", { which: 0 }),
      stepOf("sign in", { way: "organization's page", which: 1, address: cy, how: "open the link" }),
      stepOf("change an app's audience", { app: 1, audiences: [[1]] }),
      stepOf("limit an app to a role, or to recent sign-ins", { app: 1, places: [1], role: "lead", recent: false }),
      stepOf("limit an app to a role, or to recent sign-ins", { app: 1, places: [1], role: null, recent: true }),
      ...[0, 1, 2, 3].map((which) => stepOf("let two hours pass for someone", { which })),
    ],
  );
}

test("who holds what is as the docs say, whatever admins and visitors do", {
  timeout: long ? 7_200_000 : 600_000,
}, async () => {
  const commands = fc.commands(
    [...ADMIN_STEPS, ...SIGN_IN_STEPS, ...APP_STEPS, ...TEAM_STEPS, ...DEVICE_STEPS, ...UNMAILED_STEPS],
    {
      maxCommands: 100,
      size: "max",
    },
  );
  await playRareOutcomes();
  expect([...seen.keys()]).toEqual(expect.arrayContaining(["without the role", "sign-in too old"]));
  for (const seed of seeds)
    await fc
      .assert(
        fc.asyncProperty(beginning, commands, (start, sequence) => fc.asyncModelRun(() => begin(start), sequence)),
        { seed, numRuns: long ? 200 : 6, endOnFailure: !long, unbiased: true, includeErrorInReport: true },
      )
      .finally(() => console.log(`Seed ${seed}: ${seen.get("step")} steps in ${runs} sequences so far`));

  // A model that nobody gets into would agree with anything.
  const outcomes = [
    "mailbox session",
    "button session",
    "caller session",
    "switched",
    "switch refused",
    "finish refused",
    "tokens",
    "gate cookie",
    "outside the audience",
    "proof too weak for an app",
    "tokens ended",
    "gate cookie ended",
    "tokens outlast their cookie",
    "late exchange refused",
    "invitation accepted",
    "invitation ended",
    "organization given",
    "organization asked for",
    "renewed",
    "renewed with another proof",
    "replaced by someone else",
    "cookie outlasts an organization",
    "app outlasts an organization",
    "logged out by an app",
    "device ended",
    "joined",
    "provider session",
    "provider required",
    "passkey session",
    "passkey not added",
    "operator session",
    "app needs a step-up",
  ];
  expect(outcomes.filter((outcome) => !seen.has(outcome))).toEqual([]);
});
