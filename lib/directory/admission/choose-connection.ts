import { type SQL, sql } from "drizzle-orm";
import { domainOf } from "@/lib/base/addresses/email";
import { anyOf, type Db, only, preparedRows } from "@/lib/base/db/database";
import { decodeFacts, type Facts, type FactsJson, factsSql } from "@/lib/directory/admission/facts";
import { IS_PENDING } from "@/lib/directory/invitations/read";

/** How to pick the connection. With none of these, the address's domain decides, and failing that the default. */
export interface Selector {
  connectionId?: string | null | undefined;
  organizationId?: string | null | undefined;
  /** The organizations that an app is for. */
  audience?: string[] | undefined;
  /** On /login an admin always gets the default, so that no organization's rule can lock them out. */
  adminsGetDefault?: readonly string[] | undefined;
}

function chosenConnection(email: string, selector: Selector): SQL {
  if (selector.connectionId) return sql`${selector.connectionId}`;
  const verified = sql`from domains where domain = ${domainOf(email)} and state = 'verified'`;
  const connectionOf = (
    organizations: SQL,
  ): SQL => sql`(select id from connections where organization_id = ${organizations} and active
    order by id is not distinct from (select connection_id ${verified}) desc, id limit 1)`;
  if (selector.organizationId) return connectionOf(sql`${selector.organizationId}`);
  if (selector.audience) {
    // Only the inviting organization's connection accepts an invitation, and another's domain might refuse a member.
    const inAudience = sql`organization_id = ${anyOf(selector.audience)}`;
    const theirs = sql`any(array(
      select organization_id from invitations where email = ${email} and ${IS_PENDING} and ${inAudience}
      union all select organization_id from memberships where user_id = (select id from users where email = ${email})
        and status = 'active' and ${inAudience} and exists (select ${verified} and not ${inAudience})))`;
    return sql`coalesce(${connectionOf(theirs)}, ${chosenConnection(email, {})})`;
  }
  const notAdmin = selector.adminsGetDefault
    ? sql`and not ${selector.adminsGetDefault.includes(email)} and not exists (select from admins where email = ${email})`
    : sql``;
  // A verified domain without a connection gets none, and not the default.
  return sql`coalesce((select coalesce(connection_id, '') ${verified} ${notAdmin}),
                      (select id from connections where organization_id is null))`;
}

/** The facts for a new attempt. `returning` says whether `browserHash` has signed in as this address before. */
export async function chooseConnection(
  db: Db,
  email: string,
  selector: Selector,
  browserHash: string | null = null,
): Promise<{ facts: Facts; returning: boolean }> {
  const query = sql`
    select ${factsSql(sql`${email}`, chosenConnection(email, selector), { invitations: true })} as facts,
      exists (select from browser_addresses where email = ${email} and browser_hash = ${browserHash} and trusted) as returned`;
  const row = only(await preparedRows<{ facts: FactsJson; returned: boolean }>(db, query));
  return { facts: decodeFacts(row.facts), returning: row.returned };
}
