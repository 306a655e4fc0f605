import { and, eq, inArray, isNull, type SQL, sql } from "drizzle-orm";
import { refusalOf } from "@/lib/admission/admission";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { applyEffects, type Db, NOW } from "@/lib/base/db/database";
import { type Attempt, attempts, type Refusal, type Revocation } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import { type Failure, fail } from "@/lib/base/failure";
import { incidentEffect } from "@/lib/base/limits/incidents";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import type { Progress } from "./progress";
import { CURRENT_STATUS, lifecycleEvent, MAY_STILL_GIVE } from "./status";
import { proofOfWay } from "./ways";

async function stopAttempts(
  tx: Db,
  status: "revoked" | "refused",
  reason: NonNullable<Attempt["reason"]>,
  which: SQL | undefined,
): Promise<Attempt[]> {
  const stopped = await tx
    .update(attempts)
    .set({ status, reason, stoppedAt: NOW })
    .where(and(which, inArray(CURRENT_STATUS, ["pending", "confirmed"])))
    .returning();
  await recordEvents(tx, ...stopped.map((attempt) => lifecycleEvent(status, attempt)));
  return stopped;
}

export function revokeAttempt(rt: Runtime, actor: Actor, id: string): Promise<Attempt | Failure> {
  return change(rt, actor, "link.revoked", async (tx) => {
    const [revoked] = await stopAttempts(tx, "revoked", "by_admin", eq(attempts.id, id));
    return revoked ?? fail("session_not_pending");
  });
}

/** Stops the attempt for good. */
export async function refuseAttempt(
  rt: Runtime,
  attempt: Attempt,
  refusal: Exclude<NonNullable<Attempt["reason"]>, Revocation>,
  ip: string | null,
): Promise<void> {
  await transact(rt, async (tx) => {
    const stopped = await stopAttempts(tx, "refused", refusal, eq(attempts.id, attempt.id));
    if (stopped.length > 0) await applyEffects(tx, [incidentEffect("refused", attempt.email || null, ip)]);
  });
}

/** Asks admission again, since things may have changed after the request. */
export async function refuseUnlessAdmitted(
  rt: Runtime,
  { attempt, facts }: Progress,
  ip: string | null,
): Promise<Refusal | null> {
  const refusal = refusalOf(rt.settings, facts, proofOfWay(attempt.way));
  if (refusal) await refuseAttempt(rt, attempt, refusal, ip);
  return refusal;
}

/** Signing in ends the other links that this browser asked for at this address. */
export async function supersedeOtherLinks(rt: Runtime, email: string, browserHash: string): Promise<void> {
  const others = and(eq(attempts.email, email), eq(attempts.browserHash, browserHash), eq(attempts.status, "pending"));
  await transact(rt, (tx) => stopAttempts(tx, "revoked", "superseded", others));
}

/** After this, nothing that was sent to the address or confirmed for it signs anyone in. */
export async function stopAttemptsOf(tx: Db, email: string, reason: Revocation | "user_blocked"): Promise<void> {
  await stopAttempts(tx, reason === "user_blocked" ? "refused" : "revoked", reason, eq(attempts.email, email));
  // A completed one can still have a sign-in code for another browser, and authorization codes on their way.
  await tx
    .update(attempts)
    .set({ stoppedAt: NOW, expiresAt: sql`least(expires_at, now())` })
    .where(
      and(eq(attempts.email, email), eq(attempts.status, "completed"), isNull(attempts.stoppedAt), MAY_STILL_GIVE),
    );
}
