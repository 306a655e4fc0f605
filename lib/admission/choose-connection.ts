import { type SQL, sql } from "drizzle-orm";
import { type Db, only, preparedRows, rows } from "@/lib/base/db/database";
import type { Extras } from "./facts";
import { decodeFacts, type Facts, type FactsJson, factsSql } from "./facts";

/** How to pick the connection. With none of these, the address's domain decides, and failing that the default. */
export interface Selector {
  connectionId?: string | null | undefined;
  organizationId?: string | null | undefined;
  /** On /login an admin always gets the default, so that no organization's rule can lock them out. */
  adminsGetDefault?: readonly string[] | undefined;
}

/** The end of a query for the verified domain of the address that `email` gives. */
export function fromVerifiedDomainOf(email: SQL): SQL {
  return sql`from domains where domain = split_part(${email}, '@', 2) and state = 'verified'`;
}

/** An expression that gives an organization's active connection that holds the address's domain, or else its oldest. */
export function connectionOfOrganization(email: SQL, organizationId: SQL): SQL {
  return sql`(select id from connections where organization_id = ${organizationId} and active
    order by id is not distinct from (select connection_id ${fromVerifiedDomainOf(email)}) desc, id limit 1)`;
}

/** An expression that gives the id of the connection for the address that `email` gives. */
export function chosenConnection(email: SQL, selector: Selector): SQL {
  if (selector.connectionId) return sql`${selector.connectionId}`;
  if (selector.organizationId) return connectionOfOrganization(email, sql`${selector.organizationId}`);
  const verified = fromVerifiedDomainOf(email);
  const notAdmin = selector.adminsGetDefault
    ? sql`and ${email} <> all(string_to_array(${selector.adminsGetDefault.join()}, ','))
          and not exists (select from admins where email = ${email})
          and not exists (select from supporters where email = ${email})`
    : sql``;
  // A verified domain without a connection gets none, and not the default.
  return sql`coalesce((select coalesce(connection_id, '') ${verified} ${notAdmin}),
                      (select id from connections where organization_id is null))`;
}

export interface Chosen {
  facts: Facts;
  /** Whether the asking browser has signed in as this address before. */
  returning: boolean;
}

/** An expression that gives `returning`. */
export function hasReturned(email: string, browserHash: string | null): SQL {
  return sql`exists (select from browser_addresses where email = ${email} and browser_hash = ${browserHash} and trusted)`;
}

/** The facts for a new attempt. */
export async function chooseConnection(
  db: Db,
  email: string,
  selector: Selector,
  browserHash: string | null = null,
): Promise<Chosen> {
  const facts = factsSql(sql`${email}`, chosenConnection(sql`${email}`, selector), { invitations: true });
  const query = sql`select ${facts} as facts, ${hasReturned(email, browserHash)} as returned`;
  const row = only(await preparedRows<{ facts: FactsJson; returned: boolean }>(db, query));
  return { facts: decodeFacts(row.facts), returning: row.returned };
}

/** The address that `factsOfEach` is at, for the expression that gives its connections. */
export const EACH_EMAIL = sql`asked.address`;

/** For many addresses in one statement: the facts for each of the connections whose ids the array `connectionIds` has. */
export async function factsOfEach(
  db: Db,
  emails: string[],
  connectionIds: SQL,
  extras: Extras = {},
): Promise<Map<string, Facts[]>> {
  const facts = factsSql(EACH_EMAIL, sql`way.id`, { ...extras, invitations: true });
  // `sign(place) = 1` always holds. It keeps the planner's estimate below the cost at which PostgreSQL compiles a statement.
  const found = await rows<{ address: string; facts: FactsJson[] | null }>(
    db,
    sql`select address, (select json_agg(${facts} order by rank)
                         from unnest(${connectionIds}) with ordinality way(id, rank) where sign(rank) = 1) as facts
        from (select address collate "C" as address
              from json_array_elements_text(${JSON.stringify(emails)}::text::json) with ordinality listed(address, place)
              where sign(place) = 1) asked`,
  );
  return new Map(found.map(({ address, facts: all }) => [address, (all ?? []).map(decodeFacts)]));
}

/** The facts for signing in through an organization's page, or without one through an invitation's, in the order given. */
export async function factsForJoining(db: Db, emails: string[], organizationId: string | undefined): Promise<Facts[]> {
  const connection = sql`array[${chosenConnection(EACH_EMAIL, { organizationId })}]`;
  const found = await factsOfEach(db, emails, connection, { organizationIds: sql`array[${organizationId ?? ""}]` });
  return emails.flatMap((email) => found.get(email) ?? []);
}
