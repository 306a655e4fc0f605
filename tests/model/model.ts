// Who holds what, as docs/sign-in.md tells it. It imports nothing from the product, and it is built differently: the
// product asks one function at every use, where this ends sessions as each change happens.

const mailbox = (email) => `${email.split("@")[0].split("+")[0]}@${email.split("@")[1]}`;
const domainName = (email) => email.split("@")[1];

export class Model {
  clock = 0;
  signUpOpen = true;
  users = [];
  admins = new Set();
  blockedDomains = new Set();
  /** Each is `{id, connections, members: Map<user, {id, active}>}`, with its connections oldest first. */
  organizations = [];
  /** The verified ones by name, each `{id, organization, connection}`. */
  domains = new Map();
  /** The pending ones, each `{id, user, organization}`. Their pending memberships count as none, so are left out. */
  invitations = [];
  attempts = [];
  /** Confirmations that have not been finished. */
  confirmations = [];
  sessions = [];
  /** Each is `{gate, enabled, everyone, organizations}`. */
  apps = [];
  /** Tokens and gate cookies, each like a session, with the `app` that it is for and the `parent` that entered it. */
  entries = [];
  /** Apps' codes that have not been exchanged. */
  appCodes = [];

  constructor(defaultConnectionId) {
    this.defaultConnection = { id: defaultConnectionId, organization: null, active: true, button: false };
  }

  user = (email) => this.users.find((user) => user.email === email);
  connections = () => this.organizations.flatMap(({ connections }) => connections);
  membership = (organization, email) => organization.members.get(this.user(email));

  /** Not one that only an invitation made. */
  settledUser = (email) => (this.user(email)?.onlyInvited ? undefined : this.user(email));
  invitationsOf = (email) => this.invitations.filter(({ user }) => user.email === email);

  addUser(email, id) {
    if (!this.user(email)) this.users.push({ id, email, addedAt: ++this.clock, blockedAt: null });
    return this.user(email);
  }

  /** Undefined if there is none to sign in through. */
  connectionFor(email, { organization, connection, loginPage }) {
    const domain = this.domains.get(domainName(email));
    if (connection) return connection;
    if (organization) {
      const active = organization.connections.filter((candidate) => candidate.active);
      return active.find((candidate) => candidate === domain?.connection) ?? active[0];
    }
    return !domain || (loginPage && this.admins.has(email)) ? this.defaultConnection : domain.connection;
  }

  isBlocked(email) {
    const own = this.user(email);
    return this.users.some(
      (user) =>
        user.blockedAt &&
        mailbox(user.email) === mailbox(email) &&
        (user === own || !own || own.onlyInvited || own.addedAt > user.blockedAt),
    );
  }

  isKeptOutOf(organization, email) {
    if (this.membership(organization, email)?.active) return false;
    return [...organization.members].some(([user, { active }]) => !active && mailbox(user.email) === mailbox(email));
  }

  isAtBlockedDomain = (email) =>
    this.blockedDomains.has(domainName(email)) && !this.settledUser(email) && !this.admins.has(email);

  maySignIn(email, connection, invitations = this.invitationsOf(email)) {
    if (!connection?.active || this.isBlocked(email) || this.isAtBlockedDomain(email)) return false;
    const { organization, audience } = connection;
    const domain = this.domains.get(domainName(email));
    if (organization) {
      if (this.isKeptOutOf(organization, email)) return false;
      if (this.membership(organization, email) || audience === "anyone") return true;
      if (invitations.some((invitation) => invitation.organization === organization)) return true;
      return audience === "domains" && domain?.connection === connection;
    }
    if (this.admins.has(email)) return true;
    if (domain && (!domain.connection?.active || this.isKeptOutOf(domain.organization, email))) return false;
    return this.signUpOpen || Boolean(this.settledUser(email)) || invitations.length > 0;
  }

  mayPress(email, connection) {
    if (!connection.button || this.invitationsOf(email).length > 0 || !this.maySignIn(email, connection)) return false;
    const { organization } = connection;
    if (!organization || this.membership(organization, email)) return true;
    return this.domains.get(domainName(email))?.organization === organization;
  }

  maySwitch({ user, proof, connection }, organization) {
    if (proof === "button" && organization !== connection.organization) return false;
    return Boolean(organization.members.get(user)?.active) && organization.connections.some(({ active }) => active);
  }

  /** The organizations that a sign-in could be given. */
  choices = (session) =>
    session.connection.organization ? [] : this.organizations.filter((other) => this.maySwitch(session, other));

  mayInvite(email, organization) {
    if (organization ? this.membership(organization, email)?.active : this.settledUser(email)) return false;
    return !this.invitationsOf(email).some((invitation) => invitation.organization === organization);
  }

  mayAccept({ user: { email }, organization }) {
    const judge = organization ?? this.domains.get(domainName(email))?.organization;
    return !this.isBlocked(email) && !this.isAtBlockedDomain(email) && !(judge && this.isKeptOutOf(judge, email));
  }

  accept(accepted) {
    this.invitations = this.invitations.filter((invitation) => !accepted.includes(invitation));
    for (const { user, organization } of accepted) {
      user.onlyInvited = false;
      organization?.members.set(user, { active: true });
    }
  }

  withdraw(which) {
    const guests = this.invitations.filter(which).flatMap(({ user }) => (user.onlyInvited ? user : []));
    this.invitations = this.invitations.filter((invitation) => !which(invitation));
    const hasNoPlace = ({ email }) => this.invitationsOf(email).length === 0 && !this.admins.has(email);
    this.end(({ user }) => guests.includes(user) && hasNoPlace(user));
  }

  opensConsole = ({ user, proof }) => proof === "mailbox" && this.admins.has(user.email);

  /** The organizations of an app's audience that let this user in. */
  groups = (user, app) =>
    app.organizations.filter(
      ({ members, connections }) => members.get(user)?.active && connections.some(({ active }) => active),
    );

  appAdmits = (user, app) => app.enabled && (app.everyone || this.groups(user, app).length > 0);
  mayEnter = ({ user, proof, click }, app) => !click.ended && proof === "mailbox" && this.appAdmits(user, app);

  /** A double click's sessions and codes share a `click`, and end together. */
  end(which) {
    for (const session of [...this.sessions, ...this.entries])
      if (!session.click.ended && which(session)) session.click.ended = true;
    this.closeApps();
  }

  /** An OpenID Connect app keeps its people when their cookie's session ends. The gate does not. */
  closeApps() {
    for (const { user, app, parent, click } of this.entries)
      if (!this.appAdmits(user, app) || (app.gate && parent.click.ended)) click.ended = true;
  }

  endEverything(user) {
    this.end((session) => session.user === user);
    for (const attempt of this.attempts) if (attempt.email === user.email) attempt.dead = true;
  }

  /** An admin's browser gives up an organization that only came with the sign-in, and goes on. */
  spareAdmins(organization, which = () => true) {
    for (const session of this.sessions.filter(which))
      if (session.organization === organization && session.given && session.browser && this.opensConsole(session))
        session.organization = null;
  }

  loseMembership(user, organization) {
    this.spareAdmins(organization, (session) => session.user === user);
    this.end(
      (session) =>
        session.user === user && [session.organization, session.connection.organization].includes(organization),
    );
  }

  /** Whoever their own domain's organization keeps out cannot stay in through the default connection. */
  endKeptOut() {
    this.end(({ user }) => user.onlyInvited && this.isBlocked(user.email));
    this.end(({ user: { email }, connection }) => {
      const organization = this.domains.get(domainName(email))?.organization;
      return (
        !connection.organization && !this.admins.has(email) && organization && this.isKeptOutOf(organization, email)
      );
    });
  }

  turnOff(connection) {
    connection.active = false;
    const closed = !connection.organization.connections.some(({ active }) => active);
    if (closed) this.spareAdmins(connection.organization);
    this.end(
      (session) => session.connection === connection || (closed && session.organization === connection.organization),
    );
  }

  removeConnection(connection) {
    const { organization } = connection;
    this.turnOff(connection);
    organization.connections = organization.connections.filter((other) => other !== connection);
    for (const domain of this.domains.values()) if (domain.connection === connection) domain.connection = undefined;
  }

  placeLooseDomains(organization, domains = this.domains.values()) {
    const oldest = organization.connections.find(({ active }) => active) ?? organization.connections[0];
    for (const domain of domains) if (domain.organization === organization) domain.connection ??= oldest;
  }

  setAudience(connection, audience) {
    connection.audience = audience;
    if (audience !== "anyone") connection.stricter = audience;
  }
}
