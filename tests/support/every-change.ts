// How to make each change that the console, the account page, the API and the command offer, or why one is no change.

import { act, submitForm } from "./actions";
import { appsOf } from "./apps";
import { answerFor, newPasskey, passkeysOf } from "./authenticator";
import { hiddenFields } from "./client";
import { directoryOf } from "./directory";
import { startIdentityProvider } from "./identity-provider";
import { managersOf } from "./managers";
import { postern } from "./postern";
import { startReceiver } from "./receiver";
import { newAddress } from "./stack";
import { INVITATIONS, teamsOf } from "./teams";

const SIGN_IN = "It is part of signing in or out, which has a timeline instead.";
const READS = "It changes nothing.";

export const NOT_AUDITED = {
  "action requestLink": SIGN_IN,
  "action chooseOrganization": "It changes which of a person's own organizations is current, and no access.",
  "action previewAppearance": READS,
  ...Object.fromEntries(
    [
      "/auth/passwordless",
      "/auth/passwordless/:org",
      "/passwordless/:token/confirm",
      "/auth/confirm/:token",
      "/auth/invitation",
      "/user_management/users/:id/account_link",
      "/auth/code/:id",
      "/auth/resend/:id",
      "/auth/organization/:id",
      "/auth/passkey/options",
      "/auth/logout",
      "/oauth/authorize",
      "/oauth/logout",
      "/oauth/logout/confirm",
      "/oauth/token",
      "/oauth/revoke",
      "/oauth/introspect",
      "/.postern/logout",
      "/passwordless/sessions",
      "/passwordless/sessions/:id/send",
      "/user_management/magic_auth",
      "/user_management/authenticate",
      "/sso/token",
    ].map((path) => [`POST ${path}`, SIGN_IN]),
  ),
  "POST /oauth/userinfo": READS,
  "POST /cron": "It delivers mail and deletes what has expired.",
  ...Object.fromEntries(
    ["resend", "postmark", "ses"].map((name) => [`POST /mail/feedback/${name}`, "It adds to a mail's timeline."]),
  ),
  "command admin list": READS,
  "command users list": READS,
  "command users show": READS,
  "command apps list": READS,
  "command providers list": READS,
  "command doctor": READS,
  "command backup": READS,
  "command start": "It creates only what a new database lacks.",
  "command migrate": "It changes the tables, and nothing that is in them.",
  "command restore": "It fills an empty database, whose audit log is that of the backup.",
  "command demo": "It makes a database of its own.",
};

const USERS = "/user_management/users";
const MEMBERSHIPS = "/user_management/organization_memberships";

/** Each of `changes` prepares what it needs, and returns the function that makes it. An action can be given another browser. */
export async function everyChange(stack) {
  const { sql, api, client, signIn, ask, server } = stack;
  const directory = await directoryOf(stack);
  const { admin, inConsole, organization, member, userId, saveConnection } = directory;
  const newTeam = await managersOf(stack, directory);
  const team = await newTeam();
  const { addApp, authorizePath } = appsOf(stack, admin);
  const { invite } = teamsOf(stack);
  const receiver = await startReceiver((response, { url }) =>
    response.end(
      JSON.stringify({
        data: url.startsWith(USERS) ? [{ id: "user_01J00000000000000000000000", email: "imported@example.com" }] : [],
        list_metadata: {},
      }),
    ),
  );

  let count = 0;
  const unique = (prefix) => `${prefix}${++count}`;
  const newest = async (table) => (await sql(`select * from ${table} order by created_at desc limit 1`))[0];
  async function made(action, fields, table) {
    await inConsole(action, fields);
    return table ? { id: (await newest(table)).id } : fields;
  }
  const user = async () => ({ id: await userId(newAddress()) });
  const org = async () => ({ id: (await organization()).id });
  const membership = async () => ({ id: (await member((await org()).id)).id });
  const invitation = async () => ({ id: (await invite()).id });
  const app = async () => ({ id: (await addApp("confidential")).id });
  const connection = async () => ({ id: (await organization()).connection });
  const domain = async () => made("claimDomain", { ...(await org()), domain: `${unique("d")}.example` }, "domains");
  const hook = { endpoint_url: receiver.url, events: "mail_route.failing" };
  const endpoint = () => made("saveEndpoint", hook, "webhook_endpoints");
  const uri = () => ({ uri: `https://${unique("app")}.example/callback` });
  const link = async () => ({ id: (await ask(client(), newAddress())).id });
  const device = async () => (await signIn()) && { id: (await newest("user_sessions")).id };
  const settings = { name: "Named", lifetimeSeconds: "300", confirmation: "email" };
  const appFields = { name: "Named", audience: "everyone", redirectUris: "https://app.example/callback" };

  const idp = await startIdentityProvider();
  async function providerFields() {
    const [{ id }, domains] = [await org(), `${unique("d")}.example`];
    await api("PUT", `/organizations/${id}`, { domains: [domains] });
    return { ...idp.fields, kind: "oidc", name: unique("p"), organization: id, domains };
  }
  const provider = async () => made("addProvider", await providerFields(), "providers");

  const { enrol } = passkeysOf(stack);
  async function withOwnPasskey(action) {
    const browser = await signIn();
    await enrol(browser);
    return act.bind(null, browser, action, { id: (await newest("passkeys")).id, name: "Named" });
  }

  const inTheConsole = {
    addProvider: providerFields,
    saveProvider: async () => ({ ...(await provider()), clientId: "another" }),
    requireProvider: async () => ({ ...(await provider()), to: "required" }),
    removeProvider: provider,
    async untieAccount() {
      const [{ id }, userId] = [await provider(), (await user()).id];
      await sql("insert into provider_identities values ($1, '', '', $2)", id, userId);
      return { id, userId };
    },
    switchPasskeyOffer: () => ({ to: "off" }),
    switchEnrolment: () => ({ to: "on" }),
    requireAppPasskey: async () => ({ ...(await app()), to: "on" }),
    resetUserPasskeys: user,
    addUser: () => ({ email: newAddress(), firstName: "", lastName: "" }),
    saveUser: async () => ({ ...(await user()), email: newAddress(), firstName: "Named", lastName: "" }),
    blockUser: user,
    unblockUser: async () => made("blockUser", await user()),
    removeUser: user,
    endSession: device,
    endAllSessions: async () => ({ userId: await userId((await signIn()).email) }),
    addOrganization: () => ({ name: "Named" }),
    saveOrganization: async () => ({ ...(await org()), name: "Named", slug: unique("slug"), color: "#112233" }),
    removeOrganization: org,
    saveConnection: async () => ({ ...settings, organizationId: (await org()).id, audience: "members" }),
    saveDefaultConnection: async () => ({
      ...settings,
      ...(await sql("select id from connections where organization_id is null"))[0],
    }),
    removeConnection: connection,
    claimDomain: async () => ({ ...(await org()), domain: `${unique("d")}.example` }),
    checkDomain: domain,
    vouchForDomain: domain,
    moveDomain: async () => ({
      ...(await domain()),
      connectionId: await saveConnection((await newest("organizations")).id, null),
    }),
    removeDomain: domain,
    setMemberStatus: async () => ({ ...(await membership()), status: "inactive" }),
    setMemberRole: async () => ({ ...(await membership()), roles: "editor" }),
    removeMember: membership,
    sendInvitations: () => ({ list: newAddress(), lifetimeDays: "7" }),
    sendInvitationAgain: invitation,
    withdrawInvitation: invitation,
    defineRole: () => ({ slug: unique("role"), name: "Named" }),
    removeRole: () => made("defineRole", { slug: unique("role"), name: "Named" }, "roles"),
    definePermission: () => ({ slug: unique("may") }),
    removePermission: () => made("definePermission", { slug: unique("may") }, "permissions"),
    addApp: () => ({ ...appFields, kind: "public" }),
    saveApp: async () => ({ ...(await app()), ...appFields }),
    switchApp: async () => ({ ...(await app()), to: "off" }),
    rotateAppSecret: async () => ({ ...(await app()), overlapHours: "1" }),
    clearAppProblems: app,
    removeApp: app,
    saveEndpoint: () => hook,
    removeEndpoint: endpoint,
    revealSecret: endpoint,
    async replay() {
      const delivered =
        "insert into outbox (endpoint_id, event_id, status) select $1, max(id), 'delivered' from events returning id";
      return (await sql(delivered, (await endpoint()).id))[0];
    },
    sendAgain: link,
    revokeLink: link,
    clearLimits: () => ({ email: newAddress() }),
    clearClientLimits: () => ({ client: "192.0.2.1" }),
    clearOneLimit: () => ({ key: `form_address ${newAddress()}` }),
    clearHeldAddress: async () =>
      (
        await sql(
          "insert into held_addresses (email, reason, detail) values ($1, 'bounced', '') returning email",
          newAddress(),
        )
      )[0],
    addDomainBlock: () => ({ domain: `${unique("d")}.example` }),
    removeDomainBlock: () => made("addDomainBlock", { domain: `${unique("d")}.example` }),
    switchThrowawayBlock: () => ({ on: "on" }),
    revealFeedbackUrl: () => ({ provider: "ses" }),
    dismissSubscription: async () =>
      (await sql("insert into sns_subscriptions (topic, confirm_url) values ('arn:topic', '') returning topic"))[0],
    createKey: () => ({ name: "Named" }),
    revokeKey: () => made("createKey", { name: "Named" }, "api_keys"),
    addUri: uri,
    removeUri: () => made("addUri", uri()),
    makeDefaultUri: () => made("addUri", uri()),
    grantAdmin: () => ({ email: newAddress() }),
    revokeAdmin: () => made("grantAdmin", { email: newAddress() }),
    sendTestMail: () => ({ to: newAddress() }),
    saveAppearance: () => ({ color: "#112233", supportContact: "", termsUrl: "", privacyUrl: "" }),
  };

  const onTheMembersPage = {
    inviteColleague: () => ({ email: newAddress(), role: "member" }),
    setColleagueRoles: async () => ({ id: (await team.colleague()).id, roles: "boss" }),
    setColleagueActive: async () => ({ id: (await team.colleague()).id, to: "inactive" }),
    removeColleague: async () => ({ id: (await team.colleague()).id }),
  };

  async function named(path, more) {
    const body = { slug: unique("slug"), name: "Named" };
    await api("POST", path, body);
    return { ...body, ...more };
  }
  const permission = () => named("/authorization/permissions");
  const sharedRole = () => named("/authorization/roles");
  async function ownRole() {
    const { id } = await org();
    return named(`/authorization/organizations/${id}/roles`, { id, permission: "none" });
  }
  const roleRoutes = (base, owner, role) => ({
    [`POST ${base}`]: [owner, () => ({ slug: unique("slug"), name: "Named" })],
    [`PATCH ${base}/:slug`]: [role, () => ({ name: "Named anew" })],
    [`PUT ${base}/:slug/permissions`]: [role, () => ({ permissions: [] })],
    [`POST ${base}/:slug/permissions`]: [role, permission],
    [`DELETE ${base}/:slug`]: [role],
  });

  /** What the path's parameters stand for, and the body. */
  const throughTheApi = {
    [`POST ${USERS}`]: [null, () => ({ email: newAddress() })],
    [`PUT ${USERS}/:id`]: [user, () => ({ first_name: "Named" })],
    [`DELETE ${USERS}/:id`]: [user],
    [`POST ${USERS}/:id/block`]: [user],
    [`POST ${USERS}/:id/unblock`]: [user],
    ...roleRoutes("/authorization/roles", null, sharedRole),
    ...roleRoutes("/authorization/organizations/:id/roles", org, ownRole),
    "DELETE /authorization/organizations/:id/roles/:slug/permissions/:permission": [ownRole],
    "POST /authorization/permissions": [null, () => ({ slug: unique("slug"), name: "Named" })],
    "PATCH /authorization/permissions/:slug": [permission, () => ({ name: "Named anew" })],
    "DELETE /authorization/permissions/:slug": [permission],
    "POST /user_management/sessions/revoke": [null, async () => ({ session_id: (await device()).id })],
    "POST /organizations": [null, () => ({ name: "Named" })],
    "PUT /organizations/:id": [org, () => ({ name: "Named" })],
    "DELETE /organizations/:id": [org],
    "POST /organization_domains": [
      null,
      async () => ({ organization_id: (await org()).id, domain: `${unique("d")}.example` }),
    ],
    "POST /organization_domains/:id/verify": [domain],
    "DELETE /organization_domains/:id": [domain],
    [`POST ${MEMBERSHIPS}`]: [null, async () => ({ user_id: (await user()).id, organization_id: (await org()).id })],
    [`PUT ${MEMBERSHIPS}/:id`]: [membership, () => ({ role_slug: "editor" })],
    [`PUT ${MEMBERSHIPS}/:id/deactivate`]: [membership],
    [`PUT ${MEMBERSHIPS}/:id/reactivate`]: [
      async () => made("setMemberStatus", { ...(await membership()), status: "inactive" }),
    ],
    [`DELETE ${MEMBERSHIPS}/:id`]: [membership],
    [`POST ${INVITATIONS}`]: [null, () => ({ email: newAddress() })],
    [`POST ${INVITATIONS}/:id/accept`]: [invitation],
    [`POST ${INVITATIONS}/:id/revoke`]: [invitation],
    [`POST ${INVITATIONS}/:id/resend`]: [invitation],
    "DELETE /connections/:id": [connection],
    "POST /webhook_endpoints": [null, () => ({ ...hook, events: [hook.events] })],
    "PATCH /webhook_endpoints/:id": [endpoint, () => ({ status: "disabled" })],
    "DELETE /webhook_endpoints/:id": [endpoint],
  };

  const byCommand = {
    "admin add": () => [newAddress()],
    "admin remove": async () => [(await made("grantAdmin", { email: newAddress() })).email],
    "users add": () => [newAddress()],
    ...Object.fromEntries(
      ["block", "unblock", "sign-out", "delete"].map((verb) => [`users ${verb}`, async () => [(await user()).id]]),
    ),
    "users link": async () => [(await signIn()).email],
    "apps add": () => ["Named", "--everyone", "--guard", "https://named.example"],
    "apps edit": async () => [(await app()).id, "--off"],
    "apps rotate": async () => [(await app()).id],
    "apps delete": async () => [(await app()).id],
    async "providers add"() {
      const { name, organization, domains } = await providerFields();
      return [name, "--organization", organization, "--domain", domains, ...idp.flags];
    },
    "providers edit": async () => [(await provider()).id, "--console"],
    "providers delete": async () => [(await provider()).id],
    "keys rotate": () => [],
    "import workos": () => ["--base-url", receiver.url],
  };

  const entries = (table, prefix, prepare) =>
    Object.entries(table).map(([name, given]) => [prefix + name, () => prepare(name, given)]);
  const sentBy = (usual, more) => async (name, prepare) => {
    const fields = { ...more, ...(await prepare()) };
    return (by = usual, others = {}) => act(by, name, { ...fields, ...others });
  };
  const changes = Object.fromEntries([
    ...entries(inTheConsole, "action ", sentBy(admin)),
    ...entries(onTheMembersPage, "action ", sentBy(team.manager, { organizationId: team.id })),
    ...entries(throughTheApi, "", async (name, [subject, body]) => {
      const values = await subject?.();
      const [method, path] = name.replace(/:(\w+)/g, (_, parameter) => values[parameter]).split(" ");
      return api.bind(null, method, path, await body?.());
    }),
    ...entries(byCommand, "command ", async (name, more) =>
      postern.bind(null, [...name.split(" "), ...(await more())], { ...server.settings, WORKOS_API_KEY: "sk_source" }),
    ),
    ...Object.entries({
      "GET /admin/sessions/export": () => () => admin.request(`/admin/sessions/export?email=${newAddress()}`),
      async "action importMembers"() {
        const path = `/admin/organizations/${(await org()).id}/import`;
        const list = { list: newAddress() };
        const preview = await submitForm(admin, path, "Preview", list);
        return (by = admin) => submitForm(by, path, "Add 1 member", { ...list, email: "0", confirmed: "on" }, preview);
      },
      async "action endOwnSession"() {
        const [browser, { id }] = [await signIn(), await newest("user_sessions")];
        return () => act(browser, "endOwnSession", { id });
      },
      async "POST /auth/passkey/verify"() {
        const browser = await signIn();
        // The first request for options gives the user a handle, which is no part of the change.
        await answerFor(browser, "add", newPasskey());
        return async () => browser.json("/auth/passkey/verify", await answerFor(browser, "add", newPasskey()));
      },
      "action renameOwnPasskey": () => withOwnPasskey("renameOwnPasskey"),
      "action removeOwnPasskey": () => withOwnPasskey("removeOwnPasskey"),
      "action saveOwnProfile": async () => act.bind(null, await signIn(), "saveOwnProfile", { firstName: "Named" }),
      async "action acceptOwnInvitation"() {
        const browser = await signIn();
        const { id } = await invite((await org()).id, { email: browser.email });
        return () => act(browser, "acceptOwnInvitation", { id });
      },
      "action endAllOwnSessions": async () => act.bind(null, await signIn(), "endAllOwnSessions"),
      async "POST /oauth/continue"() {
        const [browser, { id }] = [await signIn(), await organization({ audience: "anyone" })];
        const { text } = await browser.follow(authorizePath(await addApp("confidential", { organizations: id })));
        return () => browser.form("/oauth/continue", { ...hiddenFields(text), organization: id });
      },
    }),
  ]);
  return { changes, admin, team, newTeam };
}
