// The official SDK, versions 7 and 12, through public methods only. Every response is checked against the OpenAPI document.
import { createHash, X509Certificate } from "node:crypto";
import { createRemoteJWKSet, decodeJwt, jwtVerify } from "jose";
import { afterEach, describe, expect, test } from "vitest";
import * as wire from "@/lib/base/wire/schemas";
import { codeIn, directoryOf } from "../support/directory";
import { startDns } from "../support/dns";
import { startValidatingProxy } from "../support/openapi";
import { APP_CALLBACK, CLIENT_ID as clientId } from "../support/postern";
import { startReceiver } from "../support/receiver";
import { newAddress, sdk, startStack } from "../support/stack";

const dns = await startDns();
const stack = await startStack({ POSTERN_DNS_SERVERS: dns.address, POSTERN_WEBHOOKS_ALLOW_PRIVATE: true });
const { url, smtp, sql, client, codeFor, expire } = stack;
const proxy = await startValidatingProxy(stack.server.address);
const cookiePassword = "a-cookie-password-of-32-characters!";
const { inConsole } = await directoryOf(stack);
await inConsole("definePermission", { slug: "posts:write", name: "Write posts" });
await inConsole("defineRole", { slug: "editor", name: "Editor", permissions: "posts:write" });

afterEach(() => expect(proxy.violations.splice(0)).toEqual([]));

describe.each([7, 12])("@workos-inc/node %i", (version) => {
  const workos = sdk(version, proxy.port);
  const { passwordless, userManagement: um, organizations, sso } = workos;
  const create = (options) => passwordless.createSession({ type: "MagicLink", email: newAddress(), ...options });
  const authenticate = async (email, options) =>
    um.authenticateWithCode({ clientId, code: await codeFor(email), ...options });
  const refresh = (refreshToken, organizationId) =>
    um.authenticateWithRefreshToken({ clientId, refreshToken, organizationId });
  const dead = { error: "invalid_grant" };

  test("creates, sends and exchanges with every option", async () => {
    const domain = `all${version}.example`;
    const { id: organizationId } = await organizations.createOrganization({
      name: "All",
      domainData: [{ domain, state: "verified" }],
    });
    const [connection] = (await sso.listConnections({ organizationId })).data;
    const [email, state] = [newAddress(domain), `{"a":"b c&d=é+%20"}\n${"x".repeat(4000)}`];
    const session = await create({
      email,
      state,
      connection: connection.id,
      redirectURI: `${APP_CALLBACK}?org=a%20b`,
      expiresIn: 900,
    });
    expect(session).toMatchObject({
      object: "passwordless_session",
      id: expect.stringMatching(/^passwordless_session_[0-9A-Z]{26}$/),
      email,
    });
    expect(new Date(session.expiresAt) - (await stack.sessionOf(email)).created_at).toBe(900_000);
    expect(await passwordless.sendSession(session.id)).toEqual({ success: true });
    expect(await smtp.next(email)).toMatchObject({ link: session.link, code: "" });

    const callback = new URL((await client().form(session.link, { email })).location);
    expect([callback.href.split("&")[0], callback.searchParams.get("state")]).toEqual([
      `${APP_CALLBACK}?org=a%20b`,
      state,
    ]);
    const result = await um.authenticateWithCode({ clientId, code: callback.searchParams.get("code") });
    expect(result).toMatchObject({
      user: { email, emailVerified: true },
      organizationId,
      authenticationMethod: "MagicAuth",
    });

    const keys = createRemoteJWKSet(new URL(um.getJwksUrl(clientId)));
    // A verifier whose clock is 30 seconds behind.
    const { payload } = await jwtVerify(result.accessToken, keys, {
      algorithms: ["RS256"],
      currentDate: new Date(Date.now() - 30_000),
    });
    expect(payload).toMatchObject({
      sub: result.user.id,
      org_id: organizationId,
      role: "member",
      iss: `${url}/user_management/${clientId}`,
      auth_time: expect.any(Number),
    });
    const [jwk] = keys.jwks().keys;
    expect(new X509Certificate(Buffer.from(jwk.x5c[0], "base64")).publicKey.export({ format: "jwk" }).n).toBe(jwk.n);
  });

  test("gets errors with their codes", async () => {
    await expect(create({ email: "a@b@example.com" })).rejects.toMatchObject({ code: "invalid_email" });
    await expect(create({ expiresIn: 86_401 })).rejects.toThrow("expires_in: must be whole seconds from 1 to 86400");
    await expect(create({ redirectURI: "https://example.net/cb" })).rejects.toMatchObject({
      code: "invalid_redirect_uri",
    });
    await expect(create({ state: "é".repeat(2049) })).rejects.toThrow("4 KB");
    await expect(passwordless.sendSession("passwordless_session_none")).rejects.toMatchObject({ status: 404 });
    await expect(sdk(version, proxy.port, "sk_wrong").organizations.listOrganizations()).rejects.toMatchObject({
      status: 401,
    });
    await expect(workos.directorySync.listDirectories()).rejects.toMatchObject({ code: "not_supported" });
    await expect(um.createUser({ email: newAddress(), password: "hunter2hunter2" })).rejects.toMatchObject({
      code: "not_supported",
    });
    await expect(um.authenticateWithPassword({ clientId, email: newAddress(), password: "x" })).rejects.toMatchObject({
      error: "unsupported_grant_type",
    });

    const email = newAddress();
    for (let count = 0; count < 9; count++) await create({ email });
    const { id } = await create({ email });
    await expect(create({ email })).rejects.toMatchObject({ code: "rate_limit_exceeded" });
    await expire(id);
    await expect(passwordless.sendSession(id)).rejects.toThrow("is expired");
    expect(await sql("select distinct delivery from passwordless_sessions where email = $1", email)).toEqual([
      { delivery: "none" },
    ]);
  });

  test("exchanges a code once, at either endpoint, and only with the right client", async () => {
    const [email, other] = [newAddress(), sdk(version, proxy.port, "sk_wrong")];
    const code = await codeFor(email);
    await expect(other.sso.getProfileAndToken({ clientId, code })).rejects.toMatchObject({ error: "invalid_client" });
    await expect(sso.getProfileAndToken({ clientId: "client_other", code })).rejects.toMatchObject({
      error: "invalid_client",
    });
    const { accessToken, profile } = await sso.getProfileAndToken({ clientId, code });
    expect(await sso.getProfile({ accessToken })).toEqual(profile);
    expect(profile).toMatchObject({
      email,
      connectionType: "MagicLink",
      connectionId: expect.stringMatching(/^conn_/),
    });
    await expect(um.authenticateWithCode({ clientId, code })).rejects.toMatchObject(dead);
    await expect(sso.getProfile({ accessToken })).rejects.toMatchObject({ status: 401 });
  });

  test("rotates refresh tokens, with grace for parallel use and revocation on later reuse", async () => {
    const first = await authenticate();
    const parallel = await Promise.all([1, 2, 3].map(() => refresh(first.refreshToken)));
    const successors = new Set(parallel.map(({ refreshToken }) => refreshToken));
    expect([successors.size, successors.has(first.refreshToken)]).toEqual([1, false]);
    const latest = await refresh(parallel[0].refreshToken);
    const { sid, auth_time } = decodeJwt(first.accessToken);
    expect(decodeJwt(latest.accessToken)).toMatchObject({ sid, auth_time });

    await sql("update refresh_tokens set used_at = used_at - interval '31 seconds' where user_session_id = $1", sid);
    await expect(refresh(first.refreshToken)).rejects.toMatchObject(dead);
    await expect(refresh(latest.refreshToken)).rejects.toMatchObject(dead);
  });

  test("switches organization only with an active membership", async () => {
    const [{ user, refreshToken }, { id: organizationId }] = [
      await authenticate(),
      await organizations.createOrganization({ name: "Switch" }),
    ];
    await expect(refresh(refreshToken, "org_none")).rejects.toMatchObject({ error: "organization_not_found" });
    await expect(refresh(refreshToken, organizationId)).rejects.toMatchObject({
      error: "organization_membership_not_found",
    });
    await um.createOrganizationMembership({ userId: user.id, organizationId, roleSlug: "admin" });
    const switched = await refresh((await refresh(refreshToken, organizationId)).refreshToken);
    expect(decodeJwt(switched.accessToken)).toMatchObject({ org_id: organizationId, role: "admin" });
  });

  test("seals, checks, refreshes and logs out a session", async () => {
    const { user, sealedSession } = await authenticate(undefined, { session: { sealSession: true, cookiePassword } });
    const load = (sessionData) => um.loadSealedSession({ sessionData, cookiePassword });
    expect(await load(sealedSession).authenticate()).toMatchObject({ authenticated: true, user: { id: user.id } });
    expect(await um.authenticateWithSessionCookie({ sessionData: sealedSession, cookiePassword })).toMatchObject({
      authenticated: true,
    });
    expect((await um.getSessionFromCookie({ sessionData: sealedSession, cookiePassword })).user.id).toBe(user.id);
    const renewed = load((await load(sealedSession).refresh()).sealedSession);

    expect((await client().request(await renewed.getLogoutUrl({ returnTo: "https://example.net/" }))).status).toBe(422);
    expect(
      (await client().request(await renewed.getLogoutUrl({ returnTo: "https://app.example.com/bye" }))).location,
    ).toBe("https://app.example.com/bye");
    expect(await renewed.refresh()).toMatchObject({ authenticated: false, reason: "invalid_grant" });
  });

  test("lists and revokes user sessions", async () => {
    const { user, refreshToken } = await authenticate(undefined, { ipAddress: "192.0.2.7", userAgent: "App" });
    expect(await um.getUserIdentities(user.id)).toEqual([]);
    const [session] = (await um.listSessions(user.id)).data;
    expect(session).toMatchObject({
      status: "active",
      ipAddress: "192.0.2.7",
      userAgent: "App",
      authMethod: "magic_code",
    });
    await um.revokeSession({ sessionId: session.id });
    expect((await um.listSessions(user.id)).data[0].status).toBe("revoked");
    await expect(refresh(refreshToken)).rejects.toMatchObject(dead);
  });

  test("signs in on the hosted page with PKCE, a hint and an organization", async () => {
    const [browser, email, codeVerifier] = [client(), newAddress(), "v".repeat(43)];
    const [user, { id: organizationId }] = [
      await um.createUser({ email }),
      await organizations.createOrganization({ name: "Hosted" }),
    ];
    await um.createOrganizationMembership({ userId: user.id, organizationId });
    const codeChallenge = createHash("sha256").update(codeVerifier).digest("base64url");
    const options = {
      clientId,
      provider: "authkit",
      redirectUri: APP_CALLBACK,
      state: "s",
      codeChallenge,
      codeChallengeMethod: "S256",
      loginHint: email,
      organizationId,
    };
    const { location: login } = await browser.request(um.getAuthorizationUrl(options));
    expect((await browser.request(login)).text).toMatch(new RegExp(`Sign in to Hosted.*value="${email}"`));
    // A prefilled hint has not made the browser known.
    expect((await browser.request((await create({ email })).link)).status).toBe(200);

    const { link } = await stack.ask(browser, email, login);
    const elsewhere = await stack.signIn(email);
    expect((await elsewhere.follow(await elsewhere.form(link, { email }))).text).toContain("Finish where you started");
    const code = new URL((await browser.request(link)).location).searchParams.get("code");
    await expect(um.authenticateWithCode({ clientId, code })).rejects.toMatchObject({ error: "invalid_request" });
    await expect(um.authenticateWithCode({ clientId, code, codeVerifier: "w".repeat(43) })).rejects.toMatchObject(dead);
    expect(await um.authenticateWithCodeAndVerifier({ clientId, code, codeVerifier })).toMatchObject({
      user: { id: user.id },
      organizationId,
    });

    const errorOf = async (changes) =>
      new URL((await browser.request(um.getAuthorizationUrl({ ...options, ...changes }))).location).searchParams.get(
        "error",
      );
    expect(await errorOf({ organizationId: "org_none" })).toBe("organization_invalid");
    expect(await errorOf({ connectionId: "conn_none" })).toBe("connection_invalid");
    expect(await errorOf({ codeChallengeMethod: "plain" })).toBe("invalid_request");
    expect(
      (await browser.request(um.getAuthorizationUrl({ ...options, redirectUri: "https://example.net/" }))).location,
    ).toBeNull();
  });

  test("signs in with Magic Auth, once and within five guesses", async () => {
    const attempt = ({ email }, code) => um.authenticateWithMagicAuth({ clientId, email, code });
    const [good, burnt, old] = await Promise.all([1, 2, 3].map(() => um.createMagicAuth({ email: newAddress() })));
    expect(await um.getMagicAuth(good.id)).toEqual(good);
    expect(await smtp.next(good.email)).toMatchObject({ code: good.code, link: "" });
    expect((await attempt(good, good.code)).user).toMatchObject({ id: good.userId, emailVerified: true });
    await expect(attempt(good, good.code)).rejects.toMatchObject({ code: "one_time_code_previously_used" });

    const wrong = burnt.code === "000000" ? "000001" : "000000";
    for (let count = 0; count < 5; count++)
      await expect(attempt(burnt, wrong)).rejects.toMatchObject({ code: "invalid_one_time_code" });
    await expect(attempt(burnt, burnt.code)).rejects.toMatchObject({ code: "one_time_code_too_many_attempts" });
    await expire(old.id);
    await expect(attempt(old, old.code)).rejects.toMatchObject({ code: "one_time_code_expired" });
  });

  test("manages users", async () => {
    const [email, externalId] = [newAddress(), `ext/${version} ü`];
    const user = await um.createUser({
      email: email.toUpperCase(),
      firstName: "A",
      externalId,
      metadata: { plan: "pro" },
    });
    expect(user).toMatchObject({
      email,
      firstName: "A",
      lastName: null,
      emailVerified: false,
      metadata: { plan: "pro" },
    });
    expect(await um.getUserByExternalId(version === 7 ? encodeURIComponent(externalId) : externalId)).toEqual(user);
    expect((await um.listUsers({ email: email.toUpperCase() })).data).toEqual([user]);
    await expect(um.createUser({ email })).rejects.toMatchObject({
      code: "user_creation_error",
      errors: [{ code: "email_not_available" }],
    });
    await expect(
      um.updateUser({ userId: (await um.createUser({ email: newAddress() })).id, externalId }),
    ).rejects.toMatchObject({ code: "external_id_already_used" });
    await expect(um.updateUser({ userId: user.id, metadata: { a: "x".repeat(601) } })).rejects.toMatchObject({
      code: "invalid_metadata",
    });
    expect(await um.updateUser({ userId: user.id, lastName: "B", externalId: null })).toMatchObject({
      firstName: "A",
      lastName: "B",
      externalId: null,
      metadata: { plan: "pro" },
    });
    await um.deleteUser(user.id);
    await expect(um.getUser(user.id)).rejects.toMatchObject({ code: "entity_not_found" });
    expect(await um.getUser((await um.listUsers({ limit: 1 })).data[0].id)).toMatchObject({ object: "user" });
  });

  test("manages organizations and connections", async () => {
    const [domain, externalId] = [`managed${version}.example`, `org-${version}`];
    const domainData = [{ domain, state: "verified" }];
    const created = await organizations.createOrganization(
      { name: "Managed", externalId, domainData },
      { idempotencyKey: externalId },
    );
    expect(
      await organizations.createOrganization(
        { name: "Managed", externalId, domainData },
        { idempotencyKey: externalId },
      ),
    ).toEqual(created);
    await expect(
      organizations.createOrganization({ name: "Other" }, { idempotencyKey: externalId }),
    ).rejects.toMatchObject({ code: "idempotency_key_reused" });
    await expect(organizations.createOrganization({ name: "Thief", domainData })).rejects.toMatchObject({
      status: 409,
    });
    expect(await sql("select 1 from organizations where name in ('Thief', 'Other')")).toEqual([]);
    expect([
      await organizations.getOrganizationByExternalId(externalId),
      (await organizations.listOrganizations({ domains: [domain, "none.example"] })).data,
    ]).toEqual([created, [created]]);

    await organizations.updateOrganization({
      organization: created.id,
      name: "Renamed",
      domainData: [...domainData, { domain: `b.${domain}`, state: "pending" }],
    });
    expect(await organizations.getOrganization(created.id)).toMatchObject({
      name: "Renamed",
      externalId,
      domains: [{ id: created.domains[0].id }, { state: "pending" }],
    });
    const [connection] = (await sso.listConnections({ domain })).data;
    expect(await sso.getConnection(connection.id)).toMatchObject({
      organizationId: created.id,
      type: "MagicLink",
      state: "active",
      domains: [{ domain }],
    });
    await sso.deleteConnection(connection.id);
    expect((await sso.listConnections({ organizationId: created.id })).data).toEqual([]);
    await organizations.deleteOrganization(created.id);
    await expect(organizations.getOrganization(created.id)).rejects.toMatchObject({ status: 404 });
  });

  test("verifies a domain by its TXT record", async () => {
    const call = (verb, argument) =>
      workos.organizationDomains[version === 7 ? verb : `${verb}OrganizationDomain`](argument);
    const { id: organizationId } = await organizations.createOrganization({ name: "Dns" });
    const { id, domain, verificationToken } = await call("create", { organizationId, domain: `DNS${version}.example` });
    dns.txt[`_postern-challenge.${domain}`] = ["something else"];
    expect((await call("verify", id)).state).toBe("pending");
    dns.txt[`_postern-challenge.${domain}`].push(verificationToken);
    expect([(await call("verify", id)).state, (await call("get", id)).state]).toEqual(["verified", "verified"]);
    await expect(call("verify", id)).rejects.toMatchObject({ code: "domain_already_verified" });
    await call("delete", id);
    expect((await organizations.getOrganization(organizationId)).domains).toEqual([]);
  });

  test("manages memberships", async () => {
    const [{ id: userId }, { id: organizationId }] = [
      await um.createUser({ email: newAddress() }),
      await organizations.createOrganization({ name: "Members" }),
    ];
    const { id } = await um.createOrganizationMembership({ userId, organizationId });
    await expect(um.updateOrganizationMembership(id, { roleSlug: "Not a slug" })).rejects.toMatchObject({
      code: "invalid_role",
    });
    expect((await um.updateOrganizationMembership(id, { roleSlugs: ["admin", "billing"] })).roles).toEqual([
      { slug: "admin" },
      { slug: "billing" },
    ]);
    await um.deactivateOrganizationMembership(id);
    const listed = async (statuses) => (await um.listOrganizationMemberships({ userId, statuses })).data.length;
    expect([await listed(), await listed(["inactive", "pending"])]).toEqual([0, 1]);
    expect(await um.createOrganizationMembership({ userId, organizationId })).toMatchObject({ id, status: "active" });
    expect(await um.reactivateOrganizationMembership(id)).toMatchObject({ status: "active" });
    expect(await um.getOrganizationMembership(id)).toMatchObject({ organizationName: "Members" });
    expect((await um.listUsers({ organizationId })).data.map((user) => user.id)).toEqual([userId]);
    await um.deleteOrganizationMembership(id);
    expect(await listed(["active", "inactive"])).toBe(0);
  });

  test("manages invitations, and receives their events", async () => {
    const rangeStart = new Date().toISOString();
    const [{ id: organizationId }, { id: inviterUserId }, email] = [
      await organizations.createOrganization({ name: "Inviting" }),
      await um.createUser({ email: newAddress() }),
      newAddress(),
    ];
    const request = { email, organizationId, inviterUserId, roleSlug: "editor", expiresInDays: 2 };
    const sent = await um.sendInvitation(request);
    expect(sent).toMatchObject({ email, organizationId, inviterUserId, state: "pending", acceptedUserId: null });
    expect(new Date(sent.expiresAt) - new Date(sent.createdAt)).toBe(2 * 86_400_000);
    expect([
      await um.getInvitation(sent.id),
      await um.findInvitationByToken(sent.token),
      ...(await um.listInvitations({ email, organizationId })).data,
    ]).toEqual([sent, sent, sent]);
    await expect(um.sendInvitation(request)).rejects.toThrow("already has a pending invitation");
    await expect(um.sendInvitation({ ...request, expiresInDays: 31 })).rejects.toThrow("from 1 to 30");
    await expect(um.findInvitationByToken("none")).rejects.toMatchObject({ status: 404 });
    expect(await um.resendInvitation(sent.id)).toMatchObject({ token: sent.token, state: "pending" });
    expect(await um.acceptInvitation(sent.id)).toMatchObject({ state: "accepted", acceptedUserId: expect.any(String) });
    await expect(um.revokeInvitation(sent.id)).rejects.toThrow("no longer pending");
    await expect(um.sendInvitation(request)).rejects.toThrow("already a member");
    const other = await um.sendInvitation({ email: newAddress() });
    expect(await um.revokeInvitation(other.id)).toMatchObject({ state: "revoked", organizationId: null });

    const steps = ["created", "resent", "accepted", "created", "revoked"].map((step) => `invitation.${step}`);
    const { data } = await workos.events.listEvents({ events: [...new Set(steps)], rangeStart });
    expect(data.map(({ event, data }) => [event, data.id])).toEqual(
      steps.map((step, index) => [step, index < 3 ? sent.id : other.id]),
    );
    const EventData = wire.Invitation.omit({ token: true, accept_invitation_url: true }).strict();
    const raw = (await stack.api("GET", `/events?events=${steps}&range_start=${rangeStart}`)).body.data;
    expect(raw.map(({ data }) => EventData.safeParse(data).error)).toEqual(steps.map(() => undefined));
  });

  test("passes an invitation's token with Magic Auth and with a code", async () => {
    const { id: organizationId } = await organizations.createOrganization({ name: "Tokens" });
    const invite = () => um.sendInvitation({ email: newAddress(), organizationId, roleSlug: "editor" });
    const [{ email, token: invitationToken }, second] = [await invite(), await invite()];
    const { code } = await um.createMagicAuth({ email, invitationToken });
    for (const { accessToken } of [
      await um.authenticateWithMagicAuth({ clientId, email, code, invitationToken }),
      await authenticate(second.email, { invitationToken: second.token }),
    ])
      expect(decodeJwt(accessToken)).toMatchObject({ org_id: organizationId, permissions: ["posts:write"] });
    await expect(authenticate(email, { invitationToken })).rejects.toMatchObject({ error: "invitation_invalid" });
  });

  test("lists roles and permissions", async () => {
    const { id: organizationId } = await organizations.createOrganization({ name: "Roles" });
    await inConsole("defineRole", { organizationId, slug: "org-own", name: "Own" });
    const roles = [
      { slug: "member", type: "EnvironmentRole", permissions: [] },
      { slug: "editor", type: "EnvironmentRole", permissions: ["posts:write"] },
      { slug: "org-own", type: "OrganizationRole" },
    ];
    if (version === 7)
      return expect((await organizations.listOrganizationRoles({ organizationId })).data).toMatchObject(roles);
    const { authorization } = workos;
    expect((await authorization.listOrganizationRoles(organizationId)).data).toMatchObject(roles);
    expect((await authorization.listEnvironmentRoles()).data).toMatchObject(roles.slice(0, 2));
    expect(await authorization.getEnvironmentRole("editor")).toMatchObject(roles[1]);
    expect(await authorization.getOrganizationRole(organizationId, "org-own")).toMatchObject(roles[2]);
    await expect(authorization.getEnvironmentRole("org-own")).rejects.toMatchObject({ status: 404 });
    const permission = await authorization.getPermission("posts:write");
    expect([permission.name, (await authorization.listPermissions()).data]).toEqual(["Write posts", [permission]]);
  });

  test("signs in from sso.getAuthorizationUrl", async () => {
    const [browser, domain] = [client(), `sso${version}.example`];
    const { id } = await organizations.createOrganization({ name: "Sso", domainData: [{ domain, state: "verified" }] });
    const start = sso.getAuthorizationUrl({ clientId, organization: id, redirectUri: APP_CALLBACK });
    const { link } = await stack.ask(browser, newAddress(domain), (await browser.request(start)).location);
    const code = codeIn(await browser.request(link));
    expect((await sso.getProfileAndToken({ clientId, code })).profile.organizationId).toBe(id);
  });

  test("pages through everything", async () => {
    await Promise.all(Array.from({ length: 105 }, () => um.createUser({ email: newAddress() })));
    const all = await (await um.listUsers()).autoPagination();
    expect(all.map(({ id }) => id)).toEqual((await sql("select id from users order by id desc")).map(({ id }) => id));
  });

  test("receives events and webhooks that it can verify", async () => {
    const receiver = await startReceiver();
    const endpoints = sdk(12, proxy.port).webhooks;
    const events = [
      "user.created",
      "session.created",
      "authentication.sso_succeeded",
      "organization.created",
      "organization_membership.created",
      "organization_domain.created",
      "connection.activated",
    ];
    const { id, secret } = await endpoints.createWebhookEndpoint({ endpointUrl: receiver.url, events });
    const rangeStart = new Date().toISOString();
    const domain = `hook${version}.example`;
    await organizations.createOrganization({
      name: "Hook é\u2028",
      metadata: { b: "1", 2: "x" },
      domainData: [{ domain, state: "verified" }],
    });
    await sso.getProfileAndToken({ clientId, code: await codeFor(newAddress(domain)) });
    await expect.poll(() => receiver.requests.length).toBe(events.length);

    const verify = ({ body, headers }, key) =>
      workos.webhooks.constructEvent({
        payload: JSON.parse(body),
        sigHeader: headers["workos-signature"],
        secret: key,
      });
    const received = await Promise.all(receiver.requests.map((request) => verify(request, secret)));
    await expect(verify(receiver.requests[0], "wrong")).rejects.toThrow(/signature/i);
    const { data: listed } = await workos.events.listEvents({ events, rangeStart });
    expect(listed.map(({ event }) => event).sort()).toEqual(events.toSorted());
    expect(received).toEqual(expect.arrayContaining(listed));

    expect(await endpoints.updateWebhookEndpoint({ id, status: "disabled" })).toMatchObject({
      status: "disabled",
      secret,
    });
    expect((await endpoints.listWebhookEndpoints()).data).toHaveLength(1);
    await endpoints.deleteWebhookEndpoint({ id });
  });
});

test("SDK 12 creates, changes and deletes roles and permissions, but never Postern's own", async () => {
  const { authorization: api, organizations } = sdk(12, proxy.port);
  const { id } = await organizations.createOrganization({ name: "Own roles" });
  for (const slug of ["a:read", "b:read"]) await api.createPermission({ slug, name: slug });
  expect(await api.updatePermission("a:read", { description: "Reads" })).toMatchObject({
    name: "a:read",
    description: "Reads",
  });

  await api.createEnvironmentRole({ slug: "reader", name: "Reader" });
  await api.setEnvironmentRolePermissions("reader", { permissions: ["a:read"] });
  await api.addEnvironmentRolePermission("reader", { permissionSlug: "b:read" });
  expect(await api.updateEnvironmentRole("reader", { name: "Viewer" })).toMatchObject({
    name: "Viewer",
    permissions: ["a:read", "b:read"],
  });

  const { slug } = await api.createOrganizationRole(id, { name: "Night Shift" });
  await api.setOrganizationRolePermissions(id, slug, { permissions: ["a:read"] });
  await api.addOrganizationRolePermission(id, slug, { permissionSlug: "b:read" });
  await api.removeOrganizationRolePermission(id, slug, { permissionSlug: "a:read" });
  expect(await api.updateOrganizationRole(id, slug, { description: "Late" })).toMatchObject({
    slug: "org-night-shift",
    permissions: ["b:read"],
  });

  const own = "postern:manage-members";
  for (const [refused, status] of [
    [() => api.addEnvironmentRolePermission("member", { permissionSlug: own }), 403],
    [() => api.setOrganizationRolePermissions(id, slug, { permissions: [own] }), 403],
    [() => api.createPermission({ slug: own, name: "Mine" }), 403],
    [() => api.addEnvironmentRolePermission("reader", { permissionSlug: "typo" }), 404],
    [() => api.deleteOrganizationRole(id, "reader"), 404],
  ])
    await expect(refused()).rejects.toMatchObject({ status });

  await api.deletePermission("b:read");
  expect((await api.getEnvironmentRole("reader")).permissions).toEqual(["a:read"]);
  await api.deleteOrganizationRole(id, slug);
  await sdk(12, proxy.port).delete("/authorization/roles/reader");
  expect((await api.listOrganizationRoles(id)).data.map((role) => role.slug)).toEqual(["member", "editor"]);
});

test("Postern's own routes for a user work through the SDK's plain requests", async () => {
  const workos = sdk(12, proxy.port);
  const { id } = await workos.userManagement.createUser({ email: newAddress() });
  const post = async (route) => (await workos.post(`/user_management/users/${id}/${route}`, {})).data;
  expect([await post("block"), await post("unblock"), await post("account_link")]).toMatchObject([
    { blocked_at: expect.any(String) },
    { blocked_at: null },
    { url: expect.stringContaining(url) },
  ]);
});

test("the tests above exercised every documented operation", () => expect([...proxy.unexercised]).toEqual([]));
