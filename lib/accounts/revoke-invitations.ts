import type { SQL } from "drizzle-orm";
import { eq, sql } from "drizzle-orm";
import { notPending } from "@/lib/admission/accept-invitation";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import type { Db } from "@/lib/base/db/database";
import { invitations, memberships } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { between } from "@/lib/directory/organizations/memberships";
import { removeMemberships } from "./memberships";
import { withdrawInvitations } from "./withdraw-invitations";

/** Revokes those that are pending, and gives up the places that they held. */
export async function revokeInvitations(rt: Runtime, tx: Db, which: SQL): Promise<InvitationDetails[]> {
  const revoked = await withdrawInvitations(rt, tx, which);
  for (const { userId, organizationId } of revoked)
    if (organizationId)
      await removeMemberships(rt, tx, sql`${between(userId, organizationId)} and ${eq(memberships.status, "pending")}`);
  return revoked;
}

export function revokeInvitation(rt: Runtime, actor: Actor, id: string): Promise<InvitationDetails | Failure> {
  return change(
    rt,
    actor,
    "invitation.revoked",
    async (tx) => (await revokeInvitations(rt, tx, eq(invitations.id, id)))[0] ?? notPending(tx, id),
  );
}
