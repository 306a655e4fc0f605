// What admins and API callers can change. Each step does it to the server and to the model.
import fc from "fast-check";
import { address, DOMAINS, nth, pick, step } from "./commands";

const audience = fc.constantFrom("members", "domains", "anyone");
const MEMBERSHIPS = "/user_management/organization_memberships";

export async function createOrganization(model, world) {
  const { id } = await world.call("POST", "/organizations", { name: "Model" });
  const [{ id: connectionId }] = (await world.call("GET", `/connections?organization_id=${id}`)).data;
  const organization = { id, members: new Map(), connections: [] };
  organization.connections.push({ id: connectionId, organization, active: true, button: false });
  model.setAudience(organization.connections[0], "domains");
  model.organizations.push(organization);
}

async function ensureUser(model, world, email) {
  return model.user(email) ?? model.addUser(email, (await world.call("POST", "/user_management/users", { email })).id);
}

function connectionForm({ id, organization, active, audience, button }) {
  const settings = { name: "Model", lifetimeSeconds: "600", audience, confirmation: button ? "button" : "email" };
  return { ...settings, organizationId: organization.id, ...(id && { id }), ...(active && { active: "on" }) };
}

export async function saveConnection(model, world, connection, { active, audience, button }) {
  model.setAudience(connection, audience);
  Object.assign(connection, { active, button });
  await world.console("saveConnection", connectionForm(connection));
  model.settle();
}

export async function verifyDomain(model, world, name, organization) {
  const domains = [...model.domains].filter(([, domain]) => domain.organization === organization).map(([held]) => held);
  const saved = await world.call("PUT", `/organizations/${organization.id}`, { domains: [...domains, name] });
  model.domains.set(name, { id: saved.domains.find(({ domain }) => domain === name).id, organization });
  model.placeLooseDomains(organization, [model.domains.get(name)]);
  model.settle();
}

export async function addMember(model, world, organization, email) {
  const user = await ensureUser(model, world, email);
  if (organization.members.get(user)?.active) return;
  await world.call("POST", MEMBERSHIPS, { user_id: user.id, organization_id: organization.id });
  organization.members.set(user, { active: true });
  model.makeOrdinary(user);
}

export async function setDefaultButton(model, world, button) {
  const settings = { lifetimeSeconds: "600", confirmation: button ? "button" : "email" };
  await world.console("saveDefaultConnection", { id: model.defaultConnection.id, ...settings });
  model.defaultConnection.button = button;
}

export async function toggleAdmin(model, world, email) {
  await world.console(model.admins.has(email) ? "revokeAdmin" : "grantAdmin", { email });
  if (!model.admins.delete(email)) model.admins.add(email);
}

/** A step on the nth of something, if there is any. */
function stepOn(list, name, weight, parameters, run) {
  return step(name, weight, { which: nth, ...parameters }, (model, world, given) => {
    const subject = pick(list(model), given.which);
    return subject ? run(model, world, subject, given) : false;
  });
}

const onUser = stepOn.bind(null, (model) => model.users);
const onOrganization = stepOn.bind(null, (model) => model.organizations);
const onConnection = stepOn.bind(null, (model) => model.connections());
const onMembership = stepOn.bind(null, (model) =>
  model.organizations.flatMap((organization) =>
    [...organization.members].map(([user, membership]) => ({ organization, user, membership })),
  ),
);

async function membershipId(world, { organization, user }) {
  const query = `organization_id=${organization.id}&user_id=${user.id}&statuses=active,inactive`;
  return (await world.call("GET", `${MEMBERSHIPS}?${query}`)).data[0].id;
}

const isInvited = (model, { user, organization }) =>
  model.invitationsOf(user.email).some((invitation) => invitation.organization === organization);

export const ADMIN_STEPS = [
  step("add a user", 1, { address }, async (model, world, given) => {
    const email = world.email(given.address);
    if (!model.user(email)?.onlyInvited) return ensureUser(model, world, email);
    await world.call("POST", "/user_management/users", { email });
    model.makeOrdinary(model.user(email));
  }),

  onUser("block or unblock", 2, {}, async (model, world, user) => {
    await world.console(user.blockedAt ? "unblockUser" : "blockUser", { id: user.id });
    user.blockedAt = user.blockedAt ? null : ++model.clock;
    if (user.blockedAt) model.endEverything(user);
  }),

  onUser("end all sessions", 2, {}, async (model, world, user) => {
    await world.console("endAllSessions", { userId: user.id });
    model.endEverything(user);
  }),

  onUser("change an address", 1, { address }, async (model, world, user, given) => {
    const email = world.email(given.address);
    if (model.user(email)) return false;
    await world.call("PUT", `/user_management/users/${user.id}`, { email });
    model.endEverything(user);
    model.withdraw((invitation) => invitation.user === user);
    model.dropPasskeys(user, "API key", email);
    model.changeAddress(user, email);
  }),

  onUser("delete a user", 1, {}, async (model, world, user) => {
    await world.call("DELETE", `/user_management/users/${user.id}`);
    model.endEverything(user);
    model.withdraw((invitation) => invitation.user === user);
    model.dropPasskeys(user, "API key");
    model.admins.delete(user.email);
    model.users = model.users.filter((other) => other !== user);
    for (const { members } of model.organizations) members.delete(user);
  }),

  step("block or unblock a domain", 1, { domain: fc.constantFrom(...DOMAINS) }, async (model, world, given) => {
    const domain = world.domain(given.domain);
    const wasBlocked = model.blockedDomains.delete(domain);
    if (!wasBlocked) model.blockedDomains.add(domain);
    await world.console(wasBlocked ? "removeDomainBlock" : "addDomainBlock", { domain });
  }),

  step("name or remove an admin", 1, { address }, (model, world, given) =>
    toggleAdmin(model, world, world.email(given.address)),
  ),

  onOrganization("add a member", 3, { address }, async (model, world, organization, given) => {
    await addMember(model, world, organization, world.email(given.address));
  }),

  onMembership("deactivate or reactivate", 3, {}, async (model, world, member) => {
    const { membership } = member;
    // Whoever has been invited meanwhile comes back in the invitation's role.
    if (!membership.active && isInvited(model, member)) membership.role = null;
    await world.call(
      "PUT",
      `${MEMBERSHIPS}/${await membershipId(world, member)}/${membership.active ? "de" : "re"}activate`,
    );
    membership.active = !membership.active;
  }),

  onMembership("change a member's role", 3, {}, async (model, world, member) => {
    if (isInvited(model, member)) return false;
    member.membership.role = member.membership.role ? null : "lead";
    await world.call("PUT", `${MEMBERSHIPS}/${await membershipId(world, member)}`, {
      role_slug: member.membership.role ?? "member",
    });
  }),

  onMembership("remove a member", 1, {}, async (model, world, member) => {
    await world.call("DELETE", `${MEMBERSHIPS}/${await membershipId(world, member)}`);
    member.organization.members.delete(member.user);
    model.withdraw(({ user, organization }) => user === member.user && organization === member.organization);
  }),

  onOrganization(
    "verify or remove a domain",
    1,
    { domain: fc.constantFrom(...DOMAINS), andBack: fc.boolean() },
    async (model, world, organization, given) => {
      const name = world.domain(given.domain);
      const isNew = !model.domains.has(name);
      if (isNew) await verifyDomain(model, world, name, organization);
      // With no look in between, which would itself end what the change had left.
      if (isNew && !given.andBack) return;
      await world.call("DELETE", `/organization_domains/${model.domains.get(name).id}`);
      model.domains.delete(name);
    },
  ),

  onConnection("move a domain", 1, {}, async (model, world, connection) => {
    const domain = [...model.domains.values()].find(({ organization }) => organization === connection.organization);
    if (!domain) return false;
    await world.console("moveDomain", { id: domain.id, connectionId: connection.id });
    domain.connection = connection;
  }),

  onOrganization(
    "add a connection",
    2,
    { audience, button: fc.boolean() },
    async (model, world, organization, given) => {
      if (organization.connections.length > 1) return false;
      const connection = { organization, active: true, button: given.button, stricter: "members" };
      model.setAudience(connection, given.audience);
      await world.console("saveConnection", connectionForm(connection));
      connection.id = (await world.call("GET", `/connections?organization_id=${organization.id}`)).data[0].id;
      organization.connections.push(connection);
      model.placeLooseDomains(organization);
    },
  ),

  onConnection("edit a connection", 2, { audience, button: fc.boolean() }, (model, world, connection, given) =>
    saveConnection(model, world, connection, { ...given, active: true }),
  ),

  onConnection("turn a connection off", 2, { andOn: fc.boolean() }, async (model, world, connection, { andOn }) => {
    await saveConnection(model, world, connection, { ...connection, active: false });
    // With no look in between, which would itself end what the change had left.
    if (andOn) await saveConnection(model, world, connection, { ...connection, active: true });
  }),

  onConnection("delete a connection", 1, {}, async (model, world, connection) => {
    await world.call("DELETE", `/connections/${connection.id}`);
    model.removeConnection(connection);
  }),

  onOrganization(
    "allow outside profiles",
    2,
    { values: fc.constantFrom([true], [false], [true, false]) },
    async (_model, world, organization, { values }) => {
      for (const on of values) {
        await world.call("PUT", `/organizations/${organization.id}`, { allow_profiles_outside_organization: on });
        for (const connection of organization.connections) connection.audience = on ? "anyone" : connection.stricter;
      }
    },
  ),

  onOrganization(
    "replace an organization",
    1,
    { really: fc.boolean() },
    async (model, world, organization, { really }) => {
      if (!really) return false;
      await world.call("DELETE", `/organizations/${organization.id}`);
      for (const connection of organization.connections) connection.active = false;
      for (const [name, domain] of model.domains) if (domain.organization === organization) model.domains.delete(name);
      model.withdraw((invitation) => invitation.organization === organization);
      model.organizations = model.organizations.filter((other) => other !== organization);
      model.settle();
      await createOrganization(model, world);
    },
  ),

  step("change the default connection's mode", 1, {}, (model, world) =>
    setDefaultButton(model, world, !model.defaultConnection.button),
  ),

  step("open or close sign-up", 1, {}, (model) => {
    model.signUpOpen = !model.signUpOpen;
  }),
].flat();
