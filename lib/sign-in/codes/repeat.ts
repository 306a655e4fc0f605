// A browser that comes again after confirming: a double click, a lost response, or an app that was down.

import { and, eq, isNull, sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import type { Confirmation } from "@/lib/base/db/schema";
import { attempts, confirmations } from "@/lib/base/db/schema";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { identifyCookie } from "@/lib/sessions/admitted";
import type { Progress } from "@/lib/sign-in/attempts/progress";
import { progressById } from "@/lib/sign-in/attempts/progress";
import { refuseUnlessAdmitted } from "@/lib/sign-in/attempts/stop";
import { endsOnPostern } from "@/lib/sign-in/requests/destination";
import type { Confirmer } from "./confirmation";
import {
  confirmAttempt,
  draftConfirmation,
  hasExpired,
  isRevoked,
  openChoices,
  redirectFor,
  storeConfirmation,
} from "./confirmation";

export const DOUBLE_CLICK_MS = 30_000;
const MOST_CODES = 5;

/** A new code in place of one that ran out unexchanged. Of parallel requests, all get the winner's. */
export async function renew(
  rt: Runtime,
  db: Db,
  progress: Progress,
  old: Confirmation,
): Promise<Confirmation | undefined> {
  const { codeHash, createdAt } = draftConfirmation(rt, progress, old);
  const itself = and(
    eq(confirmations.attemptId, old.attemptId),
    eq(confirmations.via, old.via),
    eq(confirmations.repeat, old.repeat),
  );
  return db.transaction(async (tx) => {
    await tx.update(attempts).set({ confirmedAt: createdAt }).where(eq(attempts.id, old.attemptId));
    await tx
      .update(confirmations)
      .set({ codeHash, createdAt })
      .where(and(eq(confirmations.codeHash, old.codeHash), isNull(confirmations.exchangedAt)));
    return (await tx.select().from(confirmations).where(itself))[0];
  });
}

/** This browser's latest confirmation with its repeats, first to last. */
export function clicksOf({ confirmations: all }: Progress, { browserHash }: Visitor): Confirmation[] {
  const own = all.filter((confirmation) => confirmation.browserHash === browserHash);
  const via = own.some((confirmation) => confirmation.via === "code") ? "code" : "link";
  return own.filter((confirmation) => confirmation.via === via).sort((a, b) => a.repeat - b.repeat);
}

/** Where to send a browser that has confirmed this attempt before; null if nothing is left for it. */
export async function repeatRedirect(
  rt: Runtime,
  progress: Progress,
  visitor: Visitor,
  triesLeft = MOST_CODES,
): Promise<string | null> {
  const { attempt, facts } = progress;
  const clicks = clicksOf(progress, visitor);
  const [first, last] = [clicks[0], clicks.at(-1)];
  if (!first || !last || isRevoked(progress, first)) return null;
  const doubleClick = facts.now.getTime() - first.createdAt.getTime() < DOUBLE_CLICK_MS;
  const finished = clicks.some(({ exchangedAt }) => exchangedAt);
  if ((finished && !doubleClick) || (await refuseUnlessAdmitted(rt, progress, visitor.ip))) return null;

  if (openChoices(rt, progress).length > 0) return redirectFor(rt, progress, last);

  // The browser may keep any of the responses, and the app exchanges each code that reaches it: none can be shared.
  if (doubleClick && !endsOnPostern(rt, attempt) && clicks.length < MOST_CODES && triesLeft > 0) {
    const repeat = draftConfirmation(rt, progress, { ...first, repeat: clicks.length });
    const stillLive = sql`update passwordless_sessions set confirmed_at = now()
      where id = ${attempt.id} and stopped_at is null and status in ('confirmed', 'completed') returning id`;
    if (await storeConfirmation(rt, stillLive, repeat)) return redirectFor(rt, progress, repeat);
    const fresh = await progressById(rt.db, attempt.id);
    return fresh && repeatRedirect(rt, fresh, visitor, triesLeft - 1);
  }
  if (finished) {
    // Our own callback gives the same cookie for the same code, to a browser that dropped the response which set it.
    const lacksCookie =
      endsOnPostern(rt, attempt) &&
      (await identifyCookie(rt, visitor.sessionCookie))?.session.id !== first.userSessionId;
    return lacksCookie ? redirectFor(rt, progress, first) : null;
  }
  if (!hasExpired(last, facts.now)) return redirectFor(rt, progress, last);
  const renewed = attempt.expiresAt > facts.now && (await renew(rt, rt.db, progress, last));
  return renewed ? redirectFor(rt, progress, renewed) : null;
}

/** Confirms and says where to go on to. If that race is lost, the winner may have been this browser's other click. */
export async function confirmOrRepeat(
  rt: Runtime,
  progress: Progress,
  visitor: Visitor,
  how: Pick<Confirmer, "via" | "method" | "typedAddress">,
): Promise<string | null> {
  const confirmation = await confirmAttempt(rt, progress, { ...visitor, ...how });
  if (confirmation) return redirectFor(rt, progress, confirmation);
  const fresh = await progressById(rt.db, progress.attempt.id);
  return fresh && repeatRedirect(rt, fresh, visitor);
}
