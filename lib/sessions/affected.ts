// Which sessions a change can affect, for `reviewSessions`.

import type { SQL } from "drizzle-orm";
import { and, eq, or, sql } from "drizzle-orm";
import { inMailbox } from "@/lib/base/db/address-search";
import { anyOf, type Db, keysWhere } from "@/lib/base/db/database";
import { userSessions } from "@/lib/base/db/schema";
import { mailboxSql } from "@/lib/base/db/schema/columns";
import { NEEDS_REVIEW } from "./read";

export function sessionsToReview(tx: Db, which: SQL | undefined): Promise<string[]> {
  return keysWhere(tx, userSessions.id, and(NEEDS_REVIEW, which));
}

/** A block or a deactivation also affects the other users of the same mailbox. */
export function sessionsOfMailbox(tx: Db, email: string): Promise<string[]> {
  return sessionsToReview(tx, sql`user_id = any(array(select id from users where ${inMailbox(sql`email`, email)}))`);
}

export function sessionsOfApp(tx: Db, appId: string): Promise<string[]> {
  return sessionsToReview(tx, eq(userSessions.appId, appId));
}

/** Those that an organization admits, that act in it, or that may be in an app through it. */
export function sessionsOfOrganization(tx: Db, organizationId: string, only?: SQL): Promise<string[]> {
  const members = sql`user_id in (select user_id from memberships where organization_id = ${organizationId})`;
  const tied = or(
    eq(userSessions.organizationId, organizationId),
    eq(userSessions.grantingOrganizationId, organizationId),
    sql`app_id in (select id from apps where strpos(organization_ids::text, ${organizationId}) > 0)`,
  );
  return sessionsToReview(tx, and(members, tied, only));
}

/** Those of the mailboxes that an organization has deactivated, which verifying their domain shuts out. */
export function sessionsOfDeactivated(tx: Db, organizationId: string): Promise<string[]> {
  // Addresses sort as bytes and a comma follows a plus, so the tagged addresses of a mailbox are one range.
  const variants = sql`select variant.id
    from (select ${sql.raw(mailboxSql("email"))} as mailbox from users where id in (
            select user_id from memberships where organization_id = ${organizationId} and status = 'inactive')) inactive,
      lateral (select id from users where email = mailbox union all
               select id from users where email > split_part(mailbox, '@', 1) || '+'
                 and email < split_part(mailbox, '@', 1) || ',') variant`;
  return sessionsToReview(tx, sql`user_id in (${variants})`);
}

/** Those that these providers have vouched for. */
export function sessionsOfProviders(tx: Db, which: SQL): Promise<string[]> {
  return sessionsToReview(tx, sql`provider_id = any(array(select id from providers where ${which}))`);
}

export function atDomains(domains: string[]): SQL {
  return sql`user_sessions.user_id in (select id from users where split_part(email, '@', 2) = ${anyOf(domains)})`;
}

/** Those that an organization's providers have vouched for, which losing a domain shuts out. */
export function sessionsVouchedIn(tx: Db, organizationId: string): Promise<string[]> {
  return sessionsOfProviders(tx, sql`organization_id = ${organizationId}`);
}

/** Those in the apps whose audience names this role. */
export function sessionsAdmittedByRole(tx: Db, slug: string): Promise<string[]> {
  return sessionsToReview(
    tx,
    sql`app_id in (select id from apps where strpos(organization_ids::text, ${`:${slug}"`}) > 0)`,
  );
}
