// What admission decides by, and the one piece of SQL that loads it.

import { type SQL, sql } from "drizzle-orm";
import type { ConsoleRole } from "@/lib/audit/actor";
import { decodeOptional, decodeRow, type JsonRow } from "@/lib/base/db/database";
import type { App, IdentityProvider, Invitation } from "@/lib/base/db/schema";
import {
  type Connection,
  connections,
  invitations,
  type Membership,
  memberships,
  type User,
  users,
} from "@/lib/base/db/schema";
import { mailboxSql } from "@/lib/base/db/schema/columns";
import { IS_CURRENT, IS_PENDING } from "@/lib/directory/invitations/read";
import type { DomainBlocks } from "./blocked-domains";
import { domainBlocksSql } from "./blocked-domains";

export interface OrganizationFacts {
  name: string;
  hasActiveConnection: boolean;
  /** The address's own. */
  membership: Membership | null;
  /** It has none or a pending one, and another address of its mailbox has an inactive one. */
  mailboxDeactivated: boolean;
}

export interface AppFacts
  extends Pick<App, "id" | "enabled" | "everyone" | "origin" | "passkeyRequired" | "sessionHours"> {
  /** The user's, in the organizations of the audience. */
  memberships: (Pick<Membership, "status" | "roles"> & { slug: string; hasActiveConnection: boolean })[];
}

export interface ProviderFacts
  extends Pick<IdentityProvider, "id" | "name" | "organizationId" | "required" | "opensConsole"> {
  connectionActive: boolean;
}

export interface Facts {
  email: string;
  user: User | null;
  storedRole: ConsoleRole | null;
  /** The earliest block on any address of the same mailbox. */
  mailboxBlockedAt: Date | null;
  /** Null if the address has a user, whom they do not concern unless only an invitation made it. */
  domainBlocks: DomainBlocks | null;
  /** The connection to come in through, or that the session came in through. */
  connection: Connection | null;
  /** Who has verified the address's domain. */
  domain: { organizationId: string; connectionId: string | null; connectionActive: boolean | null } | null;
  /** The provider that has been given the address's domain. */
  provider: ProviderFacts | null;
  /** The provider that the sign-in or the session came through, if it still exists. */
  usedProvider?: Pick<ProviderFacts, "id" | "organizationId" | "opensConsole"> | null;
  /** By id: the connection's, the domain's, and any others that were asked about. */
  organizations: Map<string, OrganizationFacts>;
  /** The address's pending ones. Loaded only for signing in, or if nothing else made the user. */
  invitations: Invitation[];
  /** The app that was asked about, if it exists. */
  app?: AppFacts | null;
  /** If they were asked for: the apps that a page can link to. */
  linkedApps?: (Pick<App, "name" | "logoVersion"> & { url: string; app: AppFacts })[] | null;
  /** The database's time. */
  now: Date;
}

export interface FactsJson
  extends Pick<
    Facts,
    "email" | "storedRole" | "linkedApps" | "domain" | "domainBlocks" | "app" | "provider" | "usedProvider"
  > {
  user: JsonRow | null;
  mailboxBlockedAt: string | null;
  connection: JsonRow | null;
  organizations: Record<string, Omit<OrganizationFacts, "membership"> & { membership: JsonRow | null }> | null;
  invitations?: JsonRow[] | null;
  now: string;
}

// Everything is reached by key in subqueries: a plan that was prepared while the tables were small would turn joins
// into scans. Addresses sort as bytes and a comma follows a plus, so a mailbox's tagged addresses are one range.
// The planner takes that range for a share of all users. With the conditions in a `case` it expects an early match, so
// its estimate does not grow with the table to where PostgreSQL would compile the statement each time.
const MAILBOX_DEACTIVATED = `exists (
  select from (select id, email from users where email = known.mailbox union all
               select id, email from users where email > split_part(known.mailbox, '@', 1) || '+'
                 and email < split_part(known.mailbox, '@', 1) || ',') variant
  where case when ${mailboxSql("variant.email")} = known.mailbox and variant.email <> known.email then
    (select status from memberships where user_id = variant.id and organization_id = o.id) = 'inactive' end)`;

const ORGANIZATION = `(select json_build_object('name', o.name, 'membership', own.membership,
    'hasActiveConnection', exists (select from connections where organization_id = o.id and active),
    'mailboxDeactivated', coalesce((own.membership).status, 'pending') = 'pending' and ${MAILBOX_DEACTIVATED})
  from (select (select m from memberships m
                where m.user_id = (known.person).id and m.organization_id = o.id and o.id <> known.leaving) as membership offset 0) own)`;

const FACTS = sql.raw(`'email', known.email, 'user', known.person, 'connection', known.connection,
  'now', now(), 'storedRole', case when not known.remains then null
    when exists (select from admins where email = known.email) then 'owner'
    when exists (select from supporters where email = known.email) then 'support' end,
  'mailboxBlockedAt', (select min(blocked_at) from users
                       where blocked_at is not null and ${mailboxSql("email")} = known.mailbox
                         and (email <> known.email or (known.person).id is not null)),
  'domainBlocks', case when (known.person).provisional is not false then ${domainBlocksSql("known.email")} end,
  'domain', case when (known.domain).id is not null then json_build_object(
    'organizationId', (known.domain).organization_id, 'connectionId', (known.domain).connection_id,
    'connectionActive', (select active from connections where id = (known.domain).connection_id)) end,
  'provider', (select json_build_object('id', p.id, 'name', p.name, 'organizationId', p.organization_id,
      'required', p.required, 'opensConsole', p.opens_console,
      'connectionActive', coalesce((select active from connections where id = p.connection_id), false))
    from providers p where p.id = (select provider_id from provider_domains where domain = split_part(known.email, '@', 2))),
  'organizations', (select json_object_agg(o.id, ${ORGANIZATION}) from organizations o
    where o.id = any(array[(known.connection).organization_id, (known.domain).organization_id] || known.others)
      and o.deleted_at is null)`);

/** A condition on a membership `m` and an app `a`. */
export const IS_IN_AUDIENCE = `(a.organization_ids ? m.organization_id or
  a.organization_ids ?| array(select m.organization_id || ':' || slug from jsonb_array_elements_text(m.roles) slug))`;

const APP = sql.raw(`json_build_object('id', a.id, 'enabled', a.enabled, 'everyone', a.everyone, 'origin', a.origin,
  'passkeyRequired', a.passkey_required, 'sessionHours', a.session_hours,
  'memberships', array(select json_build_object('status', m.status, 'roles', m.roles,
      'slug', (select slug from organizations where id = m.organization_id),
      'hasActiveConnection', exists (select from connections where organization_id = m.organization_id and active))
    from memberships m where m.user_id = (known.person).id and ${IS_IN_AUDIENCE} order by m.id))`);

const LINKED_APPS = sql`, 'linkedApps', (select json_agg(json_build_object(
    'name', a.name, 'url', coalesce(a.url, a.origin), 'logoVersion', a.logo_version, 'app', ${APP}) order by a.name)
  from apps a where a.enabled and coalesce(a.url, a.origin) is not null)`;

const KNOWN = sql.raw(`given.email, given.others, given.leaving, given.remains, ${mailboxSql("given.email")} as mailbox,
  (select u from users u where u.email = given.email and given.remains) as person,
  (select c from connections c where c.id = given.connection_id) as connection,
  (select d from domains d where d.domain = split_part(given.email, '@', 2) and d.state = 'verified') as domain`);

const PENDING = sql`(select json_agg(i) from invitations i
  where i.user_id = (known.person).id and i.email = known.email and ${IS_PENDING} and ${IS_CURRENT}
    and i.organization_id is distinct from known.leaving)`;
const INVITATIONS = sql`, 'invitations', ${PENDING}`;
const GUESTS_INVITATIONS = sql`, 'invitations', case when (known.person).provisional then ${PENDING} end`;

/** What only some questions need. */
export interface Extras {
  /** An array of further organizations' ids. */
  organizationIds?: SQL;
  appId?: SQL | undefined;
  usedProviderId?: SQL;
  invitations?: true;
  linkedApps?: true;
  /** The facts as they would be if the address's user were deleted, or its membership of an organization removed. */
  without?: "user" | { membershipOf: string } | undefined;
}

/** An expression that gives `FactsJson`, for any statement to load beside its own row. */
export function factsSql(email: SQL, connectionId: SQL, extras: Extras): SQL {
  const { organizationIds = sql`'{}'`, appId, usedProviderId, without } = extras;
  const leaving = typeof without === "object" ? sql`${without.membershipOf}::text` : sql`''`;
  const app = appId ? sql`, 'app', (select ${APP} from apps a where a.id = ${appId})` : sql``;
  const used = usedProviderId
    ? sql`, 'usedProvider', (select json_build_object('id', p.id, 'organizationId', p.organization_id,
        'opensConsole', p.opens_console) from providers p where p.id = ${usedProviderId})`
    : sql``;
  return sql`(select json_build_object(${FACTS}${app}${used}${extras.linkedApps ? LINKED_APPS : sql``}${extras.invitations ? INVITATIONS : GUESTS_INVITATIONS}) from (select ${KNOWN} from (
    select ${email}::text collate "C" as email, ${connectionId}::text collate "C" as connection_id,
      ${organizationIds}::text[] as others, ${leaving} collate "C" as leaving, ${sql.raw(String(without !== "user"))} as remains
      offset 0) given offset 0) known)`;
}

export function decodeFacts(json: FactsJson): Facts {
  return {
    ...json,
    user: decodeOptional(users, json.user),
    mailboxBlockedAt: json.mailboxBlockedAt === null ? null : new Date(json.mailboxBlockedAt),
    connection: decodeOptional(connections, json.connection),
    organizations: new Map(
      Object.entries(json.organizations ?? {}).map(([id, organization]) => [
        id,
        { ...organization, membership: decodeOptional(memberships, organization.membership) },
      ]),
    ),
    invitations: (json.invitations ?? []).map((invitation) => decodeRow(invitations, invitation)),
    now: new Date(json.now),
  };
}

export function membershipIn(facts: Facts, organizationId: string | null): Membership | null {
  return facts.organizations.get(organizationId ?? "")?.membership ?? null;
}
