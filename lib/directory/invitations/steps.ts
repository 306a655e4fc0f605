import { eq, sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { NOW } from "@/lib/base/db/database";
import type { InvitationStep } from "@/lib/base/db/schema";
import { invitationSteps, invitations } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import { hashToken } from "@/lib/base/secrets/tokens";

/** Past this, new kinds of visit are only counted, so that a flood cannot fill the table. */
const MOST_VISIT_ROWS = 50;

export type NewStep = Pick<InvitationStep, "kind"> &
  Partial<
    Pick<InvitationStep, "fingerprint" | "detail" | "scannerReason" | "ip" | "userAgent" | "route" | "providerId">
  >;

/** Adds to an invitation's timeline. A repeat of the same thing is counted on its row. Says whether it was the first. */
export async function noteInvitationStep(db: Db, invitationId: string, step: NewStep): Promise<boolean> {
  const { fingerprint = hashToken(JSON.stringify(step)).slice(0, 16), detail = null } = step;
  const [stored] = await db
    .insert(invitationSteps)
    .values({ ...step, invitationId, fingerprint })
    .onConflictDoUpdate({
      target: [invitationSteps.invitationId, invitationSteps.fingerprint],
      set: { count: sql`${invitationSteps.count} + 1`, lastAt: NOW, detail },
    })
    .returning();
  return stored?.count === 1;
}

/** For what anyone with the link can cause. */
export async function noteInvitationVisit(rt: Runtime, invitationId: string, step: NewStep): Promise<void> {
  await transact(rt, async (tx) => {
    await tx.select().from(invitations).where(eq(invitations.id, invitationId)).for("no key update");
    const rowCount = await tx.$count(invitationSteps, eq(invitationSteps.invitationId, invitationId));
    await noteInvitationStep(tx, invitationId, rowCount < MOST_VISIT_ROWS ? step : { kind: "overflow" });
  });
}
