// Every change whose size a user controls, with the rows to try it on. The benchmark times these, and a test kills
// the server in the middle of them.
import { hash } from "node:crypto";
import { act, submitForm } from "./actions";
import type { Answer, Client } from "./client";

type Sql = (text: string, ...values: unknown[]) => Promise<Record<string, string | number>[]>;

export interface Instance {
  sql: Sql;
  admin: Client;
  api(method: string, path: string, body?: unknown): Promise<Answer>;
}

export interface LargeChange {
  make(): Promise<unknown>;
  /** SQL that counts the rows that are done. It gives the change's size once the change is complete. */
  done: string;
  /** The cookie of the nth person whom the change shuts out. */
  cookieOf?(number: number): string;
}

let tags = 0;
const newTag = (): string => `t${++tags}x`;
const each = (size: number): string => `from generate_series(1, ${size}) n`;
const cookieOf = (tag: string) => (number: number) => hash("md5", tag + number).repeat(2);
const cookieHash = (tag: string): string =>
  `translate(encode(sha256(repeat(md5('${tag}' || n), 2)::bytea), 'base64'), '+/=', '-_')`;
const events = (name: string, tag: string): string =>
  `select count(*) from events where name = '${name}' and data->>'id' like '%\\_${tag}%'`;

/** An organization whose members are all signed in, and can sign in only through it. */
async function company({ sql, api }: Instance, size: number) {
  const tag = newTag();
  const { id } = (await api("POST", "/organizations", { name: tag })).body;
  const [{ id: connectionId } = {}] = await sql("select id from connections where organization_id = $1", id);
  await sql(`
    insert into roles (id, organization_id, slug, name, permissions) values ('role_${tag}', '${id}', 'staff', 'Staff', '[]');
    insert into users (id, email) select 'user_${tag}' || n, n || '@${tag}.example' ${each(size)};
    insert into memberships (id, user_id, organization_id, roles) select 'om_${tag}' || n, 'user_${tag}' || n, '${id}', '["staff"]' ${each(size)};
    insert into user_sessions (id, user_id, cookie_hash, proof, connection_id, granting_organization_id, organization_id, expires_at, last_seen_at)
      select 'session_${tag}' || n, 'user_${tag}' || n, ${cookieHash(tag)}, 'button', '${connectionId}', '${id}', '${id}',
        now() + interval '1 day', now() - interval '1 hour' ${each(size)}`);
  return { tag, id, connectionId: String(connectionId) };
}

/** An app for everyone, in which that many people have a session with its tokens. */
async function busyApp({ sql }: Instance, size: number) {
  const tag = newTag();
  await sql(`
    insert into apps (id, kind, name, everyone, organization_ids, redirect_uris, logout_uris)
      values ('app_${tag}', 'public', '${tag}', true, '[]', '["https://app.example/callback"]', '[]');
    insert into users (id, email) select 'user_${tag}' || n, n || '@${tag}.example' ${each(size)};
    insert into user_sessions (id, user_id, proof, app_id, connection_id, expires_at)
      select 'session_${tag}' || n, 'user_${tag}' || n, 'mailbox', 'app_${tag}', (select id from connections where organization_id is null),
        now() + interval '1 day' ${each(size)};
    insert into app_grants (code_hash, app_id, parent_id, browser_hash, user_session_id, redirect_uri, scope, auth_time)
      select '${tag}' || n, 'app_${tag}', '', '', 'session_${tag}' || n, '', 'openid', now() ${each(size)};
    insert into app_tokens (token_hash, kind, code_hash, expires_at)
      select '${tag}' || n || kind, kind, '${tag}' || n, now() + interval '1 day' ${each(size)}, unnest('{access,refresh}'::text[]) kind`);
  return { tag, id: `app_${tag}` };
}

function attempts(tag: string, size: number, { email = `n || '@${tag}.example'`, user = "null", age = "1 hour" } = {}) {
  return `
    insert into passwordless_sessions (id, source, email, user_id, status, token_hash, secret_id, delivery, created_at, expires_at)
      select 'passwordless_session_${tag}' || n, 'form', ${email}, ${user}, 'expired', '${tag}' || n, '', 'accepted',
        now() - interval '${age}' - n * interval '1 second', now() - interval '${age}' ${each(size)};
    insert into timeline_entries (session_id, fingerprint, kind) select 'passwordless_session_${tag}' || n, '1', 'mail_accepted' ${each(size)}`;
}

/** One member who has signed in that many times. */
async function busyPerson(instance: Instance, size: number) {
  const { tag, id, connectionId } = await company(instance, 1);
  const [user, email] = [`'user_${tag}1'`, `'1@${tag}.example'`];
  await instance.sql(`
    insert into user_sessions (id, user_id, cookie_hash, proof, connection_id, granting_organization_id, organization_id, expires_at)
      select 'session_${tag}' || n, ${user}, ${cookieHash(tag)}, 'button', '${connectionId}', '${id}', '${id}', now() + interval '1 day'
      from generate_series(2, ${size}) n;
    ${attempts(tag, size, { email, user })}`);
  return { tag, id: `user_${tag}1`, done: events("session.revoked", tag), cookieOf: cookieOf(tag) };
}

/** A list holds at most 1,000 rows, so more people take several. */
export async function sendLists(
  admin: Client,
  path: string,
  buttons: [string, string],
  tag: string,
  size: number,
  fields = {},
) {
  for (let first = 0; first < size; first += 1000) {
    const count = Math.min(1000, size - first);
    const lines = Array.from({ length: count }, (_, index) => `${first + index}@${tag}.example,Ann,Lee`);
    const form = { ...fields, list: ["email,first name,last name", ...lines].join("\n") };
    const preview = await submitForm(admin, path, buttons[0], form);
    const button = buttons[1].replace("#", count.toLocaleString("en"));
    const columns = { email: "0", firstName: "1", lastName: "2" };
    await submitForm(admin, path, button, { ...form, ...columns, confirmed: "1" }, preview);
  }
}

type Prepare = (instance: Instance, size: number) => Promise<LargeChange>;

export const BY_MEMBERS: Record<string, Prepare> = {
  async importMembers(instance, size) {
    const { tag, id } = await company(instance, 0);
    return {
      make: () =>
        sendLists(instance.admin, `/admin/organizations/${id}/import`, ["Preview", "Add # members"], tag, size),
      done: `select count(*) from memberships where organization_id = '${id}'`,
    };
  },
  async inviteMembers(instance, size) {
    const { tag, id } = await company(instance, 0);
    const fields = { organizationId: id, lifetimeDays: "7" };
    return {
      make: () =>
        sendLists(
          instance.admin,
          "/admin/invitations/new",
          ["Send invitations", "Send # invitations"],
          tag,
          size,
          fields,
        ),
      done: `select count(*) from invitations where organization_id = '${id}'`,
    };
  },
  async deleteRole(instance, size) {
    const { tag } = await company(instance, size);
    return {
      make: () => act(instance.admin, "removeRole", { id: `role_${tag}` }),
      done: events("organization_membership.updated", tag),
    };
  },
  async turnOffConnection(instance, size) {
    const { tag, id, connectionId } = await company(instance, size);
    const fields = { id: connectionId, organizationId: id, name: tag, ...CONNECTION };
    return {
      make: () => act(instance.admin, "saveConnection", fields),
      done: events("session.revoked", tag),
      cookieOf: cookieOf(tag),
    };
  },
  async deleteConnection(instance, size) {
    const { tag, connectionId } = await company(instance, size);
    return {
      make: () => instance.api("DELETE", `/connections/${connectionId}`),
      done: events("session.revoked", tag),
      cookieOf: cookieOf(tag),
    };
  },
  async deleteOrganization(instance, size) {
    const { tag, id } = await company(instance, size);
    return {
      make: () => instance.api("DELETE", `/organizations/${id}`),
      done: `${events("organization_membership.deleted", tag)} and not exists (select from organizations where id = '${id}')`,
      cookieOf: cookieOf(tag),
    };
  },
  async narrowAudience(instance, size) {
    const [{ tag, id }, { id: organizations }] = [await busyApp(instance, size), await company(instance, 0)];
    const fields = {
      id,
      name: tag,
      redirectUris: "https://app.example/callback",
      audience: "organizations",
      organizations,
    };
    return { make: () => act(instance.admin, "saveApp", fields), done: events("session.revoked", tag) };
  },
  async turnOffApp(instance, size) {
    const { tag, id } = await busyApp(instance, size);
    return { make: () => act(instance.admin, "switchApp", { id, to: "off" }), done: events("session.revoked", tag) };
  },
  async deleteApp(instance, size) {
    const { tag, id } = await busyApp(instance, size);
    return {
      make: () => act(instance.admin, "removeApp", { id }),
      done: `${events("session.revoked", tag)} and not exists (select from apps where id = '${id}')`,
    };
  },
  async deleteWebhook({ sql, api }, size) {
    const tag = newTag();
    await sql(`
      insert into webhook_endpoints (id, url, sealed_secret, events) values ('we_${tag}', 'https://app.example/', '', '[]');
      insert into events (id, name, data) values ('event_${tag}', 'user.created', '{}');
      insert into outbox (endpoint_id, event_id, status) select 'we_${tag}', 'event_${tag}', 'delivered' ${each(size)}`);
    return {
      make: () => api("DELETE", `/webhook_endpoints/we_${tag}`),
      done: `select ${size} - count(*) from webhook_endpoints where id = 'we_${tag}'`,
    };
  },
};

const CONNECTION = { lifetimeSeconds: "600", confirmation: "email", audience: "domains" };

export const BY_SESSIONS: Record<string, Prepare> = {
  async blockUser(instance, size) {
    const person = await busyPerson(instance, size);
    return { ...person, make: () => act(instance.admin, "blockUser", { id: person.id }) };
  },
  async signOutEverywhere(instance, size) {
    const { id, ...rest } = await busyPerson(instance, size);
    return { ...rest, make: () => act(instance.admin, "endAllSessions", { userId: id }) };
  },
  async deactivateMember(instance, size) {
    const { tag, ...rest } = await busyPerson(instance, size);
    return {
      ...rest,
      make: () => instance.api("PUT", `/user_management/organization_memberships/om_${tag}1/deactivate`),
    };
  },
  async deleteUser(instance, size) {
    const { id, done, cookieOf } = await busyPerson(instance, size);
    return {
      make: () => instance.api("DELETE", `/user_management/users/${id}`),
      done: `${done} and subject is null and not exists (select from users where id = '${id}')`,
      cookieOf,
    };
  },
};

/** Sign-in attempts, for the export and for retention. Returns the domain of their addresses. */
export async function seedAttempts({ sql }: Instance, size: number, age: string): Promise<string> {
  const tag = newTag();
  await sql(attempts(tag, size, { age }));
  return `${tag}.example`;
}

export async function isCleanedUp({ sql }: Pick<Instance, "sql">): Promise<boolean> {
  return (await sql("select from cleanup_steps limit 1")).length === 0;
}

export async function countDone({ sql }: Pick<Instance, "sql">, { done }: LargeChange): Promise<number> {
  return Number(Object.values((await sql(done))[0] ?? {})[0]);
}
