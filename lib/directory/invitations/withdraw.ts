import type { SQL } from "drizzle-orm";
import { and } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { NOW } from "@/lib/base/db/database";
import { invitations } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { IS_PENDING, invitationEvent, WITH_STATE } from "./read";

/** Revokes those of these invitations that are pending. Their memberships are the caller's to see to. */
export async function withdrawInvitations(tx: Db, which: SQL | undefined): Promise<InvitationDetails[]> {
  const revoked = await tx
    .update(invitations)
    .set({ revokedAt: NOW, updatedAt: NOW })
    .where(and(which, IS_PENDING))
    .returning(WITH_STATE);
  await recordEvents(tx, ...revoked.map((invitation) => invitationEvent("revoked", invitation)));
  return revoked;
}
