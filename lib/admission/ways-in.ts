// Whether an address could sign in at all, now or after a change. Pages ask this before they promise that someone is out.

import type { SQL } from "drizzle-orm";
import { sql } from "drizzle-orm";
import { anyOf } from "@/lib/base/db/database";
import type { Invitation, Refusal } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { refusalOf } from "./admission";
import { chosenConnection, EACH_EMAIL, factsOfEach } from "./choose-connection";
import type { Extras, Facts } from "./facts";

/** Of the organizations that a person has to do with, and of those that admit anyone. */
const MOST_CONNECTIONS = 20;

export interface WayIn {
  facts: Facts;
  /** Null admits. */
  refusal: Refusal | null;
}

function judge(rt: Pick<Runtime, "settings">, facts: Facts): WayIn {
  return { facts, refusal: refusalOf(rt.settings, facts) };
}

/**
 * For each address, what admission says on the main login page, which comes first, and then through each organization's
 * connection that might admit it.
 */
export async function waysIn(
  rt: Pick<Runtime, "settings" | "db">,
  emails: string[],
  without?: Extras["without"],
): Promise<Map<string, WayIn[]>> {
  const onLoginPage = chosenConnection(
    EACH_EMAIL,
    without === "user" ? {} : { adminsGetDefault: rt.settings.POSTERN_ADMIN_EMAILS },
  );
  const theirs = sql`organization_id = any(array(
    select organization_id from memberships where user_id = (select id from users where email = ${EACH_EMAIL})
    union select organization_id from domains where domain = split_part(${EACH_EMAIL}, '@', 2) and state = 'verified'))`;
  const active = (which: SQL): SQL =>
    sql`array(select id from connections where active and organization_id is not null and ${which} order by id limit ${MOST_CONNECTIONS})`;
  const all = sql`array[${onLoginPage}] || ${active(theirs)} || ${active(sql`audience = 'anyone'`)}`;
  const found = await factsOfEach(rt.db, emails, all, { without });
  return new Map([...found].map(([email, each]) => [email, each.map((facts) => judge(rt, facts))]));
}

export async function waysInOf(rt: Runtime, email: string, without?: Extras["without"]): Promise<WayIn[]> {
  return (await waysIn(rt, [email], without)).get(email) ?? [];
}

/** The pending membership that goes with the invitation opens nothing, so it need not be left out as well. */
export async function waysInAfterRevoking(
  rt: Runtime,
  { id, email }: Pick<Invitation, "id" | "email">,
): Promise<WayIn[]> {
  return (await waysInOf(rt, email)).map(({ facts }) =>
    judge(rt, { ...facts, invitations: facts.invitations.filter((invitation) => invitation.id !== id) }),
  );
}

/** The connections through which anyone with a mailbox gets in: of these organizations, or else of any and the default. */
export async function waysInForStrangers(rt: Runtime, organizationIds?: string[]): Promise<WayIn[]> {
  const stranger = "anyone@stranger.invalid";
  const whose = organizationIds ? sql`organization_id = ${anyOf(organizationIds)}` : sql`true`;
  const open = sql`array(select id from connections where ${whose} and (organization_id is null or audience = 'anyone' and active)
    order by organization_id nulls first limit ${MOST_CONNECTIONS})`;
  const found = await factsOfEach(rt.db, [stranger], open, { without: "user" });
  return (found.get(stranger) ?? []).map((facts) => judge(rt, facts)).filter(({ refusal }) => !refusal);
}

/** The organization whose connection this is. Null for the default connection. */
export function organizationOfWay({ facts }: Pick<WayIn, "facts">): { id: string; name: string } | null {
  const id = facts.connection?.organizationId;
  return id ? { id, name: facts.organizations.get(id)?.name ?? id } : null;
}

/**
 * Why admission would still refuse the address once it is invited, or made a member. Either gets it past the audience and
 * past closed sign-up. A member is also an ordinary user, and stands by a membership of their own.
 */
export function refusalAfter(rt: Runtime, facts: Facts, change: "invited" | "added"): Refusal | null {
  const connection = facts.connection && { ...facts.connection, audience: "anyone" as const };
  const asMember = change === "added" && { domainBlocks: null, organizations: new Map() };
  return refusalOf({ ...rt.settings, POSTERN_SIGN_UP: "open" }, { ...facts, connection, ...asMember });
}
