// An invitation's end, other than by a sign-in or by time.

import type { SQL } from "drizzle-orm";
import { and, eq, sql } from "drizzle-orm";
import { DENIAL_REASONS, denialOf } from "@/lib/admission/admission";
import { chooseConnection } from "@/lib/admission/choose-connection";
import type { FactsJson } from "@/lib/admission/facts";
import { decodeFacts, factsSql } from "@/lib/admission/facts";
import type { Db } from "@/lib/base/db/database";
import { NOW, only, rows } from "@/lib/base/db/database";
import type { Invitation, Refusal } from "@/lib/base/db/schema";
import { invitations, memberships, users } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import { fail, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { getInvitation, IS_PENDING, invitationEvent, WITH_STATE } from "@/lib/directory/invitations/read";
import { activatePendingMembership, between, removeMemberships } from "@/lib/directory/organizations/memberships";
import { withdrawInvitations } from "./withdraw-invitations";

async function notPending(db: Db, id: string): Promise<Failure> {
  return (await getInvitation(db, id)) ? fail("invite_not_pending") : notFound("Invitation", id);
}

/** Revokes those that are pending, and gives up the places that they held. */
export async function revokeInvitations(rt: Runtime, tx: Db, which: SQL): Promise<InvitationDetails[]> {
  const revoked = await withdrawInvitations(rt, tx, which);
  for (const { userId, organizationId } of revoked)
    if (organizationId)
      await removeMemberships(rt, tx, sql`${between(userId, organizationId)} and ${eq(memberships.status, "pending")}`);
  return revoked;
}

export function revokeInvitation(rt: Runtime, id: string): Promise<InvitationDetails | Failure> {
  return transact(rt, async (tx) => (await revokeInvitations(rt, tx, eq(invitations.id, id)))[0] ?? notPending(tx, id));
}

/** Why admission keeps the invited address out in spite of the invitation, if it does. */
export async function invitationRefusal(
  rt: Runtime,
  db: Db,
  { email, organizationId }: Invitation,
): Promise<Refusal | null> {
  const { facts } = await chooseConnection(db, email, { organizationId });
  return denialOf(rt.settings, facts, { to: "sign_in" });
}

/** Asks as if through a connection that admits anyone: one that is off keeps nobody from being a member, but hides a block. */
async function refusalToJoin(rt: Runtime, db: Db, { email, organizationId }: Invitation): Promise<Refusal | null> {
  const query = sql`select ${factsSql(sql`${email}`, sql`(select id from connections where organization_id is null)`, {
    organizationIds: sql`array[${organizationId ?? ""}]`,
    invitations: true,
  })} as facts`;
  const facts = decodeFacts(only(await rows<{ facts: FactsJson }>(db, query)).facts);
  const connection = facts.connection && {
    ...facts.connection,
    organizationId: organizationId ?? facts.domain?.organizationId ?? null,
    audience: "anyone" as const,
  };
  return denialOf(rt.settings, { ...facts, connection }, { to: "sign_in" });
}

/** For an app that holds the token or the key. `attemptId` is the sign-in that it came with, if any. */
export function acceptInvitation(
  rt: Runtime,
  id: string,
  attemptId: string | null = null,
): Promise<InvitationDetails | Failure> {
  return transact(rt, async (tx) => {
    const [pending] = await tx
      .select()
      .from(invitations)
      .where(and(eq(invitations.id, id), IS_PENDING))
      .for("no key update");
    if (!pending) return notPending(tx, id);
    const refusal = await refusalToJoin(rt, tx, pending);
    if (refusal) return fail("sign_up_not_allowed", { message: DENIAL_REASONS[refusal] });
    const accepted = only(
      await tx
        .update(invitations)
        .set({ acceptedAt: NOW, updatedAt: NOW, attemptId })
        .where(eq(invitations.id, id))
        .returning(WITH_STATE),
    );
    await tx.update(users).set({ provisional: false }).where(eq(users.id, pending.userId));
    if (pending.organizationId) await activatePendingMembership(tx, pending.userId, pending.organizationId);
    await recordEvents(tx, invitationEvent("accepted", accepted));
    return accepted;
  });
}
