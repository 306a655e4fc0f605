// Finding a way in to an app that is for some organizations. Each candidate is put to admission.

import type { SQL } from "drizzle-orm";
import { sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { anyOf, only, preparedRows } from "@/lib/base/db/database";
import type { App } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { organizationsOf, takesMember } from "@/lib/directory/apps/audience";
import { DEFAULT_ROLE } from "@/lib/directory/roles/roles";
import { refusalOf } from "./admission";
import type { Chosen } from "./choose-connection";
import {
  chosenConnection,
  connectionOfOrganization,
  EACH_EMAIL,
  factsOfEach,
  fromVerifiedDomainOf,
  hasReturned,
} from "./choose-connection";
import type { Facts, FactsJson } from "./facts";
import { decodeFacts, factsSql, membershipIn } from "./facts";
import { isMemberOf } from "./person";

/** Of each kind of candidate. */
const MOST_CANDIDATES = 10;

/** An array of the connections of the audience's organizations that might admit the address, the likeliest first. */
function candidatesIn(email: SQL, organizationIds: string[]): SQL {
  const inAudience = sql`organization_id = ${anyOf(organizationIds)}`;
  const owner = sql`(select organization_id ${fromVerifiedDomainOf(email)} and ${inAudience})`;
  const theirs = (status: string): SQL => sql`array(select organization_id from memberships m
    where user_id = (select id from users where email = ${email}) and status = ${status} and ${inAudience}
      and exists (select from connections where organization_id = m.organization_id and active)
    order by organization_id is not distinct from ${owner} desc, id limit ${MOST_CANDIDATES})`;
  // An invited person has a pending membership.
  const organizations = sql`${theirs("active")} || ${theirs("pending")} || array[${owner}]`;
  return sql`array(select ${connectionOfOrganization(email, sql`candidate.organization`)}
                   from unnest(${organizations}) with ordinality candidate(organization, rank)
                   where sign(rank) = 1 order by rank)
    || array(select id from connections where ${inAudience} and active and audience = 'anyone'
             order by id limit ${MOST_CANDIDATES})`;
}

/** Whether a sign-in through the facts' connection is admitted, and leaves the person with a role that the app takes. */
function leadsInto(rt: Runtime, app: App, facts: Facts): boolean {
  const id = facts.connection?.organizationId ?? "";
  const keepsRoles = isMemberOf(facts, id) || facts.invitations.some(({ organizationId }) => organizationId === id);
  const roles = (keepsRoles && membershipIn(facts, id)?.roles) || [DEFAULT_ROLE];
  return !refusalOf(rt.settings, facts) && takesMember(app, id, roles);
}

/**
 * The facts for a sign-in to the app, in one statement whoever asks. Someone whom none of its organizations would admit
 * gets the connection of the main login page.
 */
export async function chooseConnectionForApp(
  rt: Runtime,
  email: string,
  app: App,
  browserHash: string,
): Promise<Chosen> {
  const address = sql`${email}`;
  const all = sql`array[${chosenConnection(address, {})}] || ${candidatesIn(address, organizationsOf(app))}`;
  const row = only(
    await preparedRows<{ ways: FactsJson[]; returned: boolean }>(
      rt.db,
      sql`select json_agg(${factsSql(address, sql`way.id`, { invitations: true })} order by rank) as ways,
            ${hasReturned(email, browserHash)} as returned
          from unnest(${all}) with ordinality way(id, rank) where sign(rank) = 1 and (rank = 1 or way.id is not null)`,
    ),
  );
  const ways = row.ways.map(decodeFacts);
  const usual = only(ways);
  const best = ways.slice(1).find((facts) => leadsInto(rt, app, facts));
  // A member needs nothing of the organization's connection, so they sign in as they would without the app.
  const isMember = best && isMemberOf(best, best.connection?.organizationId ?? null);
  const defaultWillDo = isMember && !usual.domain && !refusalOf(rt.settings, usual);
  return { facts: best && !defaultWillDo ? best : usual, returning: row.returned };
}

/** The facts for each organization of the app's audience that would admit the address as a new member. */
export async function joinableOrganizations(rt: Runtime, db: Db, email: string, app: App): Promise<Facts[]> {
  const found = await factsOfEach(db, [email], candidatesIn(EACH_EMAIL, organizationsOf(app)));
  const admitted = (found.get(email) ?? []).filter((facts) => leadsInto(rt, app, facts));
  return [...new Map(admitted.map((facts) => [facts.connection?.organizationId, facts])).values()];
}
