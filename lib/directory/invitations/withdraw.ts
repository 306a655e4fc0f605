import type { SQL } from "drizzle-orm";
import { and, sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { anyOf, NOW } from "@/lib/base/db/database";
import { invitations, users } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { reviewSessions, sessionsOfUser } from "@/lib/directory/user-sessions/admitted";
import { IS_PENDING, invitationEvent, WITH_STATE } from "./read";

/** Revokes those of these invitations that are pending. Their memberships are the caller's to see to. */
export async function withdrawInvitations(rt: Runtime, tx: Db, which: SQL | undefined): Promise<InvitationDetails[]> {
  const revoked = await tx
    .update(invitations)
    .set({ revokedAt: NOW, updatedAt: NOW })
    .where(and(which, IS_PENDING))
    .returning(WITH_STATE);
  await recordEvents(tx, ...revoked.map((invitation) => invitationEvent("revoked", invitation)));
  // Closed sign-up let these people in only because they were invited.
  const guests = await tx
    .select({ id: users.id })
    .from(users)
    .where(sql`provisional and id = ${anyOf(revoked.map(({ userId }) => userId))}`);
  for (const { id } of guests) await reviewSessions(rt, tx, await sessionsOfUser(tx, id));
  return revoked;
}
