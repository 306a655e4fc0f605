// Accepting an invitation other than by a sign-in, which admission has to allow.

import { and, eq, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import type { Db } from "@/lib/base/db/database";
import { NOW, only, rows } from "@/lib/base/db/database";
import type { Invitation, Refusal } from "@/lib/base/db/schema";
import { invitations, users } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import { fail, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import {
  getInvitation,
  IS_CURRENT,
  IS_PENDING,
  invitationByToken,
  invitationEvent,
  WITH_STATE,
} from "@/lib/directory/invitations/read";
import { activatePendingMembership } from "@/lib/directory/organizations/memberships";
import { refusalOf } from "./admission";
import { chooseConnection } from "./choose-connection";
import type { FactsJson } from "./facts";
import { decodeFacts, factsSql } from "./facts";
import { REASONS } from "./reasons";

export async function notPending(db: Db, id: string): Promise<Failure> {
  return (await getInvitation(db, id)) ? fail("invite_not_pending") : notFound("Invitation", id);
}

/** Why admission keeps the invited address out in spite of the invitation, if it does. */
export async function invitationRefusal(
  rt: Runtime,
  db: Db,
  { email, organizationId }: Invitation,
): Promise<Refusal | null> {
  const { facts } = await chooseConnection(db, email, { organizationId });
  return refusalOf(rt.settings, facts);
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
  return refusalOf(rt.settings, { ...facts, connection });
}

/** For an app that holds the API key, and for the invited person on their account page. */
export function acceptInvitation(rt: Runtime, actor: Actor, id: string): Promise<InvitationDetails | Failure> {
  return change(rt, actor, "invitation.accepted", (tx) => markAccepted(rt, tx, id, null));
}

/** `attemptId` is the sign-in that the invitation's token came with, if any. */
export async function markAccepted(
  rt: Runtime,
  tx: Db,
  id: string,
  attemptId: string | null,
): Promise<InvitationDetails | Failure> {
  const [pending] = await tx
    .select()
    .from(invitations)
    .where(and(eq(invitations.id, id), IS_PENDING, IS_CURRENT))
    .for("no key update");
  if (!pending) return notPending(tx, id);
  const refusal = await refusalToJoin(rt, tx, pending);
  if (refusal) return fail("sign_up_not_allowed", { message: REASONS[refusal] });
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
}

/** The pending invitation of `email`. One that `attemptId` has accepted counts too, for a double click or a retry. */
export async function invitationFor(
  rt: Runtime,
  token: string,
  email: string,
  attemptId?: string,
): Promise<InvitationDetails | Failure> {
  const invitation = await invitationByToken(rt.db, token);
  if (!invitation || (invitation.state !== "pending" && invitation.attemptId !== attemptId))
    return fail("invitation_invalid");
  if (invitation.email !== email) return fail("invitation_cannot_be_used_for_email");
  const refusal = await invitationRefusal(rt, rt.db, invitation);
  return refusal ? fail("invitation_invalid", { message: REASONS[refusal] }) : invitation;
}
