// Who holds what, as docs/sign-in.md tells it. It imports nothing from the product, and it is built differently: the
// product asks one function at every use, where this ends or moves sessions as each change happens.

const mailbox = (email) => `${email.split("@")[0].split("+")[0]}@${email.split("@")[1]}`;
const domainName = (email) => email.split("@")[1];

const OPENS_APPS = ["mailbox", "provider", "passkey", "operator"];
const some = (proofs, wanted) => proofs.some((proof) => wanted.includes(proof));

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
  /** `{organization, connection, domain, required}`. It opens the console. */
  provider = null;
  /** Each is `{user, key}`. One that is gone has no user. */
  passkeys = [];
  lockedMailboxes = new Set();
  /** Each is `{gate, enabled, everyone, organizations, role, passkeyRequired, wantsRecent}`. */
  apps = [];
  /** Sessions that are no longer tried after each step, but whose apps may be. */
  unwatched = [];
  /** Sessions in apps, each with the `app` that it is for and the `parent` that entered it. */
  inApps = [];
  /** The tokens and gate cookies that are tried after each step, each of one `inApp`. */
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

  /** A block that is already on the mailbox does not spare them. */
  makeOrdinary(user) {
    if (user.onlyInvited) Object.assign(user, { onlyInvited: false, addedAt: ++this.clock });
  }

  changeAddress(user, email) {
    if (mailbox(email) !== mailbox(user.email)) user.addedAt = ++this.clock;
    this.admins.delete(user.email);
    user.email = email;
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

  vouchesFor = (email) =>
    domainName(email) === this.provider?.domain &&
    this.domains.get(domainName(email))?.organization === this.provider.organization;
  needsProvider = (email) => Boolean(this.provider?.required) && domainName(email) === this.provider.domain;

  /** Without a proof: in any way. A "step-up" is a passkey in a session that has proved the address. */
  providerAllows(email, proof) {
    if (proof === "operator" || proof === "step-up" || (proof !== "provider" && !this.needsProvider(email)))
      return true;
    return (!proof || proof === "provider") && this.vouchesFor(email) && this.provider.connection.active;
  }

  /** Those of a session's proofs that count now. With `recent`, only those from the last hour. */
  proofsOf({ user, proofs, old = [] }, recent = false) {
    const held = proofs.filter((proof) => proof !== "provider" || this.vouchesFor(user.email));
    const vouched = held.filter((proof) => proof === "provider" || proof === "operator");
    const counting = !this.needsProvider(user.email)
      ? held
      : vouched.length > 0
        ? held.filter((proof) => vouched.includes(proof) || proof === "passkey")
        : [];
    return counting.filter((proof) => !recent || !old.includes(proof));
  }

  isOneClickOnly = (session) => this.proofsOf(session).every((proof) => proof === "button");

  /** Otherwise it waits for a step-up, and has not ended. */
  isEnough(session, app = session.app) {
    if (!app)
      return !this.isOneClickOnly(session) || (session.organization ?? null) === session.connection.organization;
    const proofs = this.proofsOf(session, app.wantsRecent);
    return some(proofs, this.opensApps(session)) && (!app.passkeyRequired || some(proofs, ["passkey", "operator"]));
  }

  /** Where the provider is required, a passkey only adds to one of the others. */
  opensApps = ({ user }) => (this.needsProvider(user.email) ? ["provider", "operator"] : OPENS_APPS);

  passkeyIsRequired = () => this.apps.some(({ passkeyRequired }) => passkeyRequired);
  isLocked = ({ email }) => this.passkeyIsRequired() && this.lockedMailboxes.has(mailbox(email));

  confirming(user) {
    const own = this.passkeys.filter((passkey) => passkey.user === user);
    return own.length > 0 || this.isLocked(user) ? own : this.passkeysOfMailbox(user);
  }

  passkeysOfMailbox = ({ email }) => this.passkeys.filter(({ user }) => user && mailbox(user.email) === mailbox(email));

  mayChangePasskeys(session) {
    const [fresh, hasSome] = [this.proofsOf(session, true), this.confirming(session.user).length > 0];
    if (fresh.includes("operator")) return true;
    if (!hasSome && this.isLocked(session.user)) return false;
    if (hasSome && fresh.includes("passkey")) return true;
    return !(hasSome && this.passkeyIsRequired()) && some(fresh, this.opensApps(session));
  }

  /** `by` an API key, this locks the user's mailbox and the one that they move to. */
  dropPasskeys(user, by, newEmail = user.email) {
    const guarded = this.passkeyIsRequired() && (this.confirming(user).length > 0 || this.isLocked(user));
    if (by === "owner") this.lockedMailboxes.delete(mailbox(user.email));
    else if (guarded) this.lockedMailboxes.add(mailbox(user.email)).add(mailbox(newEmail));
    for (const passkey of this.passkeys) if (passkey.user === user) passkey.user = null;
  }

  maySignIn(email, connection, proof, invitations = this.invitationsOf(email)) {
    if (!connection?.active || this.isBlocked(email) || this.isAtBlockedDomain(email)) return false;
    if (!this.providerAllows(email, proof)) return false;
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

  mayClick(email, connection) {
    if (!connection.button || this.invitationsOf(email).length > 0 || !this.maySignIn(email, connection)) return false;
    const { organization } = connection;
    if (!organization || this.membership(organization, email)) return true;
    return this.domains.get(domainName(email))?.organization === organization;
  }

  has = (user, organization) =>
    this.organizations.includes(organization) &&
    Boolean(organization.members.get(user)?.active) &&
    organization.connections.some(({ active }) => active);

  maySwitch(session, organization) {
    return this.isEnough({ ...session, organization }) && this.has(session.user, organization);
  }

  /** The connections through which an organization would admit the address. */
  doorsOf = (organization, email) =>
    [
      this.connectionFor(email, { organization }),
      ...organization.connections.filter(({ audience }) => audience === "anyone"),
    ].filter((connection) => this.organizations.includes(organization) && this.maySignIn(email, connection));

  /** Those of an app's organizations by which signing in would put the address in its audience. */
  leadingInto = (app, email) =>
    (app.role ? this.groups(this.user(email), app) : app.organizations).filter(
      (organization) => this.doorsOf(organization, email).length > 0,
    );

  /** The connections that a sign-in for an app may get. Someone who is in its audience already joins nothing more. */
  connectionsForApp(email, app) {
    const usual = this.connectionFor(email, { loginPage: app.everyone });
    const own = this.groups(this.user(email), app);
    if (own.length > 0 && usual === this.defaultConnection && this.maySignIn(email, usual)) return [usual];
    const doors = (own.length > 0 ? own : this.leadingInto(app, email)).flatMap((organization) =>
      this.doorsOf(organization, email),
    );
    return doors.length > 0 ? doors : [usual];
  }

  /** The organizations that an app offers a signed-in person to join. */
  joinable = (session, app) =>
    app.enabled &&
    !session.click.ended &&
    some(this.proofsOf(session), OPENS_APPS) &&
    !this.appAdmits(session.user, app)
      ? this.leadingInto(app, session.user.email)
      : [];

  /** The organizations that a sign-in could be given. */
  choices = (session) =>
    session.connection.organization ? [] : this.organizations.filter((other) => this.maySwitch(session, other));

  mayInvite(email, organization) {
    if (organization ? this.membership(organization, email)?.active : this.settledUser(email)) return false;
    return !this.invitationsOf(email).some((invitation) => invitation.organization === organization);
  }

  mayAccept({ user: { email }, organization }) {
    const judge = organization ?? this.domains.get(domainName(email))?.organization;
    return (
      this.providerAllows(email) &&
      !this.isBlocked(email) &&
      !this.isAtBlockedDomain(email) &&
      !(judge && this.isKeptOutOf(judge, email))
    );
  }

  accept(accepted) {
    this.invitations = this.invitations.filter((invitation) => !accepted.includes(invitation));
    for (const { user, organization } of accepted) {
      user.onlyInvited = false;
      this.join(user, organization);
    }
  }

  /** An active member keeps their role. */
  join(user, organization) {
    if (!organization?.members.get(user)?.active) organization?.members.set(user, { active: true });
  }

  withdraw(which) {
    this.invitations = this.invitations.filter((invitation) => !which(invitation));
  }

  opensConsole = (session) => some(this.proofsOf(session), OPENS_APPS) && this.admins.has(session.user.email);

  /** The organizations of an app's audience that let this user in. */
  groups = (user, app) =>
    app.organizations.filter(
      (organization) => this.has(user, organization) && (!app.role || organization.members.get(user).role === app.role),
    );

  appAdmits = (user, app) => app.enabled && (app.everyone || this.groups(user, app).length > 0);
  mayEnter = (session, app) => !session.click.ended && this.isEnough(session, app) && this.appAdmits(session.user, app);

  holders = () => [...this.sessions, ...this.unwatched, ...this.inApps].filter(({ click }) => !click.ended);

  /** A double click's sessions and codes share a `click`, and end together. */
  end(which) {
    for (const session of this.holders()) if (which(session)) session.click.ended = true;
    this.closeApps();
  }

  /** An OpenID Connect app keeps its people when their cookie's session ends. The gate does not. */
  closeApps() {
    for (const { user, app, parent, click } of this.inApps)
      if (!this.appAdmits(user, app) || (app.gate && parent.click.ended)) click.ended = true;
  }

  /** The browser signs out, and the apps that `loses` accepts lose all the tokens that this person has from it. */
  signOut(session, loses = () => false) {
    const fromThere = ({ user, parent }) => user === session.user && parent?.device === session.device;
    this.end((other) => other === session || (other.app && fromThere(other) && loses(other.app)));
  }

  endEverything(user) {
    for (const session of this.holders()) if (session.user === user) session.everywhere = true;
    this.end((session) => session.user === user);
    for (const attempt of this.attempts) if (attempt.email === user.email) attempt.dead = true;
  }

  /** Whoever their own domain's organization keeps out cannot stay in through the default connection. */
  canStayThrough(user, connection) {
    if (connection.organization) return connection.active && this.has(user, connection.organization);
    const owner = this.domains.get(domainName(user.email))?.organization;
    return this.admins.has(user.email) || !owner || !this.isKeptOutOf(owner, user.email);
  }

  /** Takes a session out of what it has lost. False if it cannot go on. */
  carriesOn(session) {
    const { user, connection, organization } = session;
    const [staysThrough, staysIn] = [
      this.canStayThrough(user, connection),
      organization && this.has(user, organization),
    ];
    if (staysThrough && (staysIn || !organization)) return true;
    // Only the connection is gone, and not its organization.
    if (!connection.active && this.has(user, connection.organization)) return false;
    if (session.refreshToken || this.isOneClickOnly(session)) return false;
    const byAge = this.connections().sort((a, b) => (a.id < b.id ? -1 : 1));
    const ways = [this.connectionFor(user.email, { loginPage: true }), ...byAge].filter((way) =>
      this.maySignIn(user.email, way),
    );
    if (ways.length === 0) return false;
    if (!staysThrough)
      session.connection =
        ways.find((way) => !way.organization || this.has(user, way.organization)) ?? this.defaultConnection;
    session.organization = staysIn ? organization : session.connection.organization;
    session.moved = true;
    return this.canStayThrough(user, session.connection);
  }

  /** After every change. */
  settle() {
    const hasNoPlace = ({ email, onlyInvited }) =>
      onlyInvited && this.invitationsOf(email).length === 0 && !this.admins.has(email);
    this.end(
      (session) =>
        this.isBlocked(session.user.email) ||
        hasNoPlace(session.user) ||
        this.proofsOf(session).length === 0 ||
        !this.carriesOn(session),
    );
  }

  removeConnection(connection) {
    const { organization } = connection;
    connection.active = false;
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
