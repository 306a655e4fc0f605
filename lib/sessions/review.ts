// Puts sessions to admission after a change. One that is denied ends at once, so that undoing the change revives nothing.
// One that has only lost an organization goes on without it, if the person could still sign in some other way.

import { eq, sql } from "drizzle-orm";
import { decide } from "@/lib/admission/admission";
import { isMemberOf, whyNotIn } from "@/lib/admission/person";
import { provedAt } from "@/lib/admission/proofs";
import type { Denial } from "@/lib/admission/reasons";
import type { WayIn } from "@/lib/admission/ways-in";
import { waysIn } from "@/lib/admission/ways-in";
import type { Db } from "@/lib/base/db/database";
import { anyOf } from "@/lib/base/db/database";
import type { Connection } from "@/lib/base/db/schema";
import { userSessions } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { defaultConnection } from "@/lib/directory/organizations/connections";
import { endUserSessions } from "./end";
import type { Identity } from "./read";
import { loadForReview } from "./read";

function denialOf(rt: Runtime, { facts, session }: Identity): Denial | null {
  const decision = decide(rt.settings, facts, { to: "stay_in", session });
  return decision.outcome === "deny" ? decision.reason : null;
}

export function isDenied(rt: Runtime, identity: Identity): boolean {
  return denialOf(rt, identity) !== null;
}

function hasOnlyLostAnOrganization(rt: Runtime, identity: Identity): boolean {
  const { session, facts } = identity;
  // WorkOS tokens name their organization, and a one-click confirmation opens no other.
  const inWorkosTokens = !session.cookieHash && !session.appId;
  if (inWorkosTokens || !provedAt({ rules: rt.settings, facts, session }, "account")) return false;
  const denial = denialOf(rt, identity);
  if (denial !== "no_connection" && denial !== "connection_inactive")
    return denial === "not_a_member" || denial === "membership_inactive";
  // Turning off one of an organization's several connections loses nobody the organization. It ends what that one gave.
  return facts.connection?.active || whyNotIn(facts, session.grantingOrganizationId ?? "") !== null;
}

/** The connection through which a session goes on: its own, else that of the login page, else an organization's. */
function connectionToKeep(rt: Runtime, identity: Identity, open: WayIn[], fallback: Connection): Connection {
  const { connection } = identity.facts;
  const session = { ...identity.session, organizationId: connection?.organizationId ?? null, appId: null };
  if (connection && !isDenied(rt, { ...identity, session })) return connection;
  // Going on joins nobody to an organization and accepts no invitation.
  const needsNoJoining = ({ facts }: WayIn): boolean =>
    !facts.connection?.organizationId || isMemberOf(facts, facts.connection.organizationId);
  return open.find(needsNoJoining)?.facts.connection ?? fallback;
}

/** Takes the sessions out of the organizations that they have lost, unless their person has no way in left. */
async function leaveLostOrganizations(rt: Runtime, tx: Db, identities: Identity[]): Promise<void> {
  const ways = await waysIn({ ...rt, db: tx }, [...new Set(identities.map(({ user }) => user.email))]);
  const fallback = await defaultConnection(tx);
  const moves = identities.flatMap((identity) => {
    const { user, session, facts } = identity;
    const open = (ways.get(user.email) ?? []).filter(({ refusal }) => !refusal);
    if (open.length === 0) return [];
    const { id: connection, organizationId: granting } = connectionToKeep(rt, identity, open, fallback);
    const staysIn = session.organizationId && !whyNotIn(facts, session.organizationId);
    const acting = staysIn ? session.organizationId : granting;
    return { id: session.id, cookie: session.cookieHash, connection, granting, acting };
  });
  // A session that has been renewed meanwhile has another cookie, and its new connection.
  await tx.execute(sql`
    update user_sessions s set connection_id = m.connection, granting_organization_id = m.granting,
      organization_id = m.acting, organization_chosen = false
    from json_to_recordset(${JSON.stringify(moves)}::text::json) m(id text, cookie text, connection text, granting text, acting text)
    where s.id = m.id collate "C" and s.cookie_hash is not distinct from m.cookie`);
}

async function deniedAmong(rt: Runtime, tx: Db, ids: string[]): Promise<Identity[]> {
  return (await loadForReview(tx, ids)).filter((identity) => isDenied(rt, identity));
}

const idsOf = (identities: Identity[]): string[] => identities.map(({ session }) => session.id);

/**
 * Call this in a transaction that changes what admission decides by, with the sessions that it can affect. One person's
 * can be reviewed at once, however many. Those of an organization or an app go to `cleanUp`.
 */
export async function reviewSessions(rt: Runtime, tx: Db, ids: string[]): Promise<void> {
  if (ids.length === 0) return;
  let denied = await deniedAmong(rt, tx, ids);
  const leaving = denied.filter((identity) => hasOnlyLostAnOrganization(rt, identity));
  if (leaving.length > 0) {
    await leaveLostOrganizations(rt, tx, leaving);
    denied = await deniedAmong(rt, tx, idsOf(denied));
  }
  if (denied.length > 0) await endUserSessions(tx, eq(userSessions.id, anyOf(idsOf(denied))));
}
