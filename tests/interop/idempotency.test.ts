import { decodeJwt } from "jose";
import { describe, expect, test } from "vitest";
import { RAISED_LIMITS } from "../support/load";
import { API_KEY, baseSettings, CLIENT_ID, startPostern } from "../support/postern";
import { startSmtp } from "../support/smtp";
import { drive, newAddress, startStack } from "../support/stack";
import { INVITATIONS } from "../support/teams";

const AUTHENTICATE = "/user_management/authenticate";
const asClient = { client_id: CLIENT_ID, client_secret: API_KEY };

/** A request for each POST of the API that needs no DNS. */
function everyPost({ api, codeFor, exchange }) {
  const made = async (path, body) => (await api("POST", path, body)).body;
  const user = () => made("/user_management/users", { email: newAddress() });
  const organization = () => made("/organizations", { name: "Acme" });
  const domain = async () => ({ organization_id: (await organization()).id, domain: `${crypto.randomUUID()}.example` });
  const session = () => ({ type: "MagicLink", email: newAddress() });
  const signedIn = async () => (await exchange(await codeFor())).body;
  const byCode = async () => ({ ...asClient, grant_type: "authorization_code", code: await codeFor() });
  const invitee = async () => ({ email: newAddress(), organization_id: (await organization()).id });
  const invitation = async () => made(INVITATIONS, await invitee());
  const onInvitation = (verb) => async () => [`${INVITATIONS}/${(await invitation()).id}/${verb}`, {}];
  return {
    organization: () => ["/organizations", { name: "Acme" }],
    domain: async () => ["/organization_domains", await domain()],
    user: () => ["/user_management/users", { email: newAddress() }],
    membership: async () => [
      "/user_management/organization_memberships",
      { user_id: (await user()).id, organization_id: (await organization()).id },
    ],
    "webhook endpoint": () => ["/webhook_endpoints", { endpoint_url: "http://127.0.0.1:9/", events: ["user.deleted"] }],
    session: () => ["/passwordless/sessions", session()],
    send: async () => [`/passwordless/sessions/${(await made("/passwordless/sessions", session())).id}/send`, {}],
    block: async () => [`/user_management/users/${(await user()).id}/block`, {}],
    "account link": async () => [`/user_management/users/${(await user()).id}/account_link`, {}],
    role: () => ["/authorization/roles", { slug: newAddress().split("@")[0], name: "Role" }],
    "Magic Auth code": () => ["/user_management/magic_auth", { email: newAddress() }],
    async "Magic Auth grant"() {
      const { email, code } = await made("/user_management/magic_auth", { email: newAddress() });
      return [AUTHENTICATE, { ...asClient, grant_type: "urn:workos:oauth:grant-type:magic-auth:code", email, code }];
    },
    invitation: async () => [INVITATIONS, await invitee()],
    "invitation accepted": onInvitation("accept"),
    "invitation revoked": onInvitation("revoke"),
    "invitation resent": onInvitation("resend"),
    async "exchange with an invitation"() {
      const { email, token: invitation_token } = await invitation();
      return [
        AUTHENTICATE,
        { ...asClient, grant_type: "authorization_code", code: await codeFor(email), invitation_token },
      ];
    },
    exchange: async () => [AUTHENTICATE, await byCode()],
    profile: async () => ["/sso/token", await byCode()],
    async refresh() {
      const { refresh_token } = await signedIn();
      return [AUTHENTICATE, { ...asClient, grant_type: "refresh_token", refresh_token }];
    },
    async revocation() {
      const { sid } = decodeJwt((await signedIn()).access_token);
      return ["/user_management/sessions/revoke", { session_id: sid }];
    },
  };
}

const SETTINGS = { ...RAISED_LIMITS, POSTERN_WEBHOOKS_ALLOW_PRIVATE: true };

describe("a POST whose response cannot be stored changes nothing", async () => {
  const stack = await startStack(SETTINGS);
  const { api, sql } = stack;
  await sql("create function refuse() returns trigger language plpgsql as $$ begin raise 'no room'; end $$");
  async function contents() {
    await expect.poll(() => sql("select 1 from outbox")).toEqual([]);
    const tables =
      "users organizations domains memberships webhook_endpoints passwordless_sessions timeline_entries grants user_sessions refresh_tokens invitations invitation_steps";
    const all = tables.split(" ").map((table) => sql(`select * from ${table} t order by t::text`));
    return Promise.all([...all, sql("select id from events order by id")]);
  }

  test.each(Object.entries(everyPost(stack)))("%s", async (name, prepare) => {
    const [[path, body], before] = [await prepare(), await contents()];
    const post = () => api("POST", path, body, { "idempotency-key": name });
    await sql(
      "create trigger refuse before update of sealed_response on idempotency_keys for each row execute function refuse()",
    );
    expect((await post()).status).toBe(500);
    await sql("drop trigger refuse on idempotency_keys");
    expect(await contents()).toEqual(before);
    const [first, again] = [await post(), await post()];
    expect([first.status < 300, again.text, again.headers.get("idempotent-replayed")]).toEqual([
      true,
      first.text,
      "true",
    ]);
  });
});

describe("with a request stopped just before its response is stored", () => {
  async function stopped() {
    const stack = await startStack();
    const { api, sql, database } = stack;
    const email = newAddress();
    const { id } = (await api("POST", "/passwordless/sessions", { type: "MagicLink", email })).body;
    const send = (on) => on.api("POST", `/passwordless/sessions/${id}/send`, {}, { "idempotency-key": "k" });
    // Before the key's row is locked, so that a retry can take it over.
    await sql(`create function pause() returns trigger language plpgsql as $$ begin
        if new.sealed_response is not null then perform pg_advisory_xact_lock_shared(1); end if; return new; end $$;
      create trigger pause before insert on idempotency_keys for each row execute function pause()`);
    const blocker = await database.pool.connect();
    await blocker.query("select pg_advisory_lock(1)");
    const waiting = (count) =>
      expect
        .poll(() =>
          sql(`select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`),
        )
        .toHaveLength(count);
    const first = send(stack).catch(() => null);
    await waiting(1);
    await sql("update idempotency_keys set created_at = now() - interval '1 minute'");
    async function expectOneMail() {
      await expect.poll(() => sql("select 1 from outbox")).toEqual([]);
      expect(stack.smtp.to(email)).toHaveLength(1);
    }
    return { stack, send, first, waiting, goOn: () => blocker.release(true), expectOneMail };
  }

  test("a kill and a retry send one mail", async () => {
    const { stack, send, goOn, expectOneMail } = await stopped();
    await stack.server.stop("SIGKILL");
    goOn();
    expect((await send(drive(await startPostern(stack.server.settings), stack.smtp))).status).toBe(200);
    await expectOneMail();
  });

  test("a retry that takes the key over sends no second mail", async () => {
    const { stack, send, first, waiting, goOn, expectOneMail } = await stopped();
    const retry = send(stack);
    await waiting(2);
    goOn();
    expect([(await first).status, (await retry).status]).toEqual([200, 200]);
    await expectOneMail();
  });
});

test.each(["the embedded database", "two connections"])("every POST at once needs no more than %s", async (kind) => {
  const smtp = await startSmtp();
  const stack =
    kind === "two connections"
      ? await startStack({ ...SETTINGS, POSTERN_DATABASE_CONNECTIONS: 2 })
      : drive(await startPostern({ ...baseSettings(smtp), ...SETTINGS }), smtp);
  const posts = Object.entries(everyPost(stack)).map(async ([name, prepare]) => {
    const [path, body] = await prepare();
    const { status } = await stack.api("POST", path, body, { "idempotency-key": name });
    return status < 300 ? [] : [name, status];
  });
  expect((await Promise.all(posts)).flat()).toEqual([]);
});

test("what a refusal does on purpose is kept", async () => {
  const { codeFor, exchange, sql } = await startStack();
  const code = await codeFor();
  await exchange(code, { "idempotency-key": "first" });
  expect((await exchange(code, { "idempotency-key": "stolen" })).status).toBe(400);
  expect(await sql("select 1 from user_sessions where ended_at is null")).toEqual([]);
});
