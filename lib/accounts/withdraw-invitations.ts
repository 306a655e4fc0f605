import type { SQL } from "drizzle-orm";
import { and, sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { anyOf, NOW } from "@/lib/base/db/database";
import { invitations } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { IS_PENDING, invitationEvent, WITH_STATE } from "@/lib/directory/invitations/read";
import { sessionsToReview } from "@/lib/sessions/affected";
import { reviewSessions } from "@/lib/sessions/review";

/** Revokes those of these invitations that are pending. Their memberships are the caller's to see to. */
export async function withdrawInvitations(rt: Runtime, tx: Db, which: SQL | undefined): Promise<InvitationDetails[]> {
  const revoked = await tx
    .update(invitations)
    .set({ revokedAt: NOW, updatedAt: NOW })
    .where(and(which, IS_PENDING))
    .returning(WITH_STATE);
  await recordEvents(tx, ...revoked.map((invitation) => invitationEvent("revoked", invitation)));
  // Closed sign-up let these people in only because they were invited.
  const guests = sql`user_id in (select id from users
    where provisional and id = ${anyOf(revoked.map(({ userId }) => userId))})`;
  if (revoked.length > 0) await reviewSessions(rt, tx, await sessionsToReview(tx, guests));
  return revoked;
}
