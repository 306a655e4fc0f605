import type { SQL } from "drizzle-orm";
import { and, sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { anyOf, NOW } from "@/lib/base/db/database";
import { invitations } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { endUserSessions } from "@/lib/directory/user-sessions/end";
import { IS_PENDING, invitationEvent, WITH_STATE } from "./read";

/** Revokes those of these invitations that are pending. Their memberships are the caller's to see to. */
export async function withdrawInvitations(tx: Db, which: SQL | undefined): Promise<InvitationDetails[]> {
  const revoked = await tx
    .update(invitations)
    .set({ revokedAt: NOW, updatedAt: NOW })
    .where(and(which, IS_PENDING))
    .returning(WITH_STATE);
  await recordEvents(tx, ...revoked.map((invitation) => invitationEvent("revoked", invitation)));
  // Closed sign-up let these people in only because they were invited.
  const guests = sql`user_sessions.user_id in (select u.id from users u
    where u.id = ${anyOf(revoked.map(({ userId }) => userId))} and u.provisional
      and not exists (select from invitations where user_id = u.id and ${IS_PENDING}))`;
  if (revoked.length > 0) await endUserSessions(tx, guests);
  return revoked;
}
