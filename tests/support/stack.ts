import { WorkOS as WorkOS12 } from "@workos-inc/node";
import { WorkOS as WorkOS7 } from "workos-7";
import { type Answer, type Client, type ClientOptions, createClient } from "./client";
import { API_KEY, baseSettings, CLIENT_ID, type Postern, type Settings, startPostern } from "./postern";
import { createDatabase } from "./postgres";
import { keepRunning } from "./processes";
import { type Mail, type Smtp, startSmtp } from "./smtp";

export type Stack = Awaited<ReturnType<typeof startStack>>;
type Fields = Record<string, string>;

let addresses = 0;

export function newAddress(domain = "example.com"): string {
  return `person-${++addresses}@${domain}`;
}

export function sdk(version: 7 | 12, port: number, key = API_KEY): WorkOS12 {
  return new (version === 7 ? (WorkOS7 as unknown as typeof WorkOS12) : WorkOS12)(key, {
    apiHostname: "127.0.0.1",
    port,
    https: false,
    clientId: CLIENT_ID,
  });
}

/** The common steps against one running server. */
export function drive(server: Postern, smtp: Smtp) {
  const client = (options?: ClientOptions): Client => createClient(server.url, { address: server.address, ...options });
  const workos = sdk(12, server.port);

  async function api(method: string, path: string, body?: unknown, headers?: Fields): Promise<Answer> {
    const init = { method, body: typeof body === "string" ? body : JSON.stringify(body) };
    return client().request(path, {
      ...init,
      headers: { authorization: `Bearer ${API_KEY}`, "content-type": "application/json", ...headers },
    });
  }

  /** Asks on the login form, and returns the mail and the session's id. */
  async function ask(browser: Client, email: string, path = "/login"): Promise<Mail & { id: string }> {
    const { location, text } = await browser.action(path, { email });
    if (!location) throw new Error(`The form did not go on: ${/role="alert"[^>]*>([^<]*)/.exec(text)?.[1]}`);
    return { ...(await smtp.next(email)), id: location.split("/").at(-1) ?? "" };
  }

  async function signIn(email = newAddress(), { browser = client(), path = "/auth/passwordless" } = {}) {
    await browser.json(path, { email });
    await browser.follow((await smtp.next(email)).link);
    return Object.assign(browser, { email });
  }

  /** An API link, confirmed in a fresh browser. Returns its authorization code. */
  async function codeFor(email = newAddress(), options = {}): Promise<string | null> {
    const { link } = await workos.passwordless.createSession({ type: "MagicLink", email, ...options });
    return new URL((await client().form(link, { email })).location ?? "").searchParams.get("code");
  }

  const exchange = (code: string | null | undefined, headers?: Fields, fields?: object): Promise<Answer> =>
    api(
      "POST",
      "/user_management/authenticate",
      { grant_type: "authorization_code", client_id: CLIENT_ID, client_secret: API_KEY, code, ...fields },
      headers,
    );
  const maintain = () => api("POST", "/cron", {}, { authorization: `Bearer ${server.settings.CRON_SECRET}` });

  return { server, smtp, url: server.url, workos, client, api, ask, signIn, codeFor, exchange, maintain };
}

/** The production build on a database of its own, mailing a real SMTP server. */
export async function startStack(settings: Settings = {}) {
  const [smtp, database] = await Promise.all([startSmtp(), createDatabase()]);
  const server = await startPostern({ ...baseSettings(smtp, database), ...settings });
  const { sql } = database;
  return {
    ...drive(server, smtp),
    database,
    sql,
    expire: (id: string) => sql("update passwordless_sessions set expires_at = now() where id = $1", id),
    sessionOf: async (email: string) =>
      (await sql("select * from passwordless_sessions where email = $1 order by id desc", email))[0],
  };
}

let shared: Promise<Stack> | undefined;

/**
 * A stack with the base settings and no data, for a file that does not stop its server. One serves all of a worker's
 * files in turn, because starting it and warming its pages up takes longer than most of them do.
 */
export async function sharedStack(): Promise<Stack> {
  shared ??= keepRunning(() => startStack({ POSTERN_WEBHOOKS_ALLOW_PRIVATE: true }));
  const stack = await shared;
  const tables = await stack.sql(`select tablename from pg_tables where schemaname = 'public'
    and tablename not in ('postern_migrations', 'instance', 'signing_keys', 'app_signing_keys', 'connections')`);
  for (const { tablename } of tables) await stack.sql(`delete from ${tablename}`);
  await stack.sql("update connections set confirmation = default, lifetime_seconds = default");
  await stack.sql(
    "update instance set offers_passkeys = default, enrolment_closed = default, blocks_throwaway_domains = default, color = null, logo_version = null, support_contact = null, terms_url = null, privacy_url = null",
  );
  Object.assign(stack.smtp, { messages: [], onRecipient: () => null });
  return stack;
}
