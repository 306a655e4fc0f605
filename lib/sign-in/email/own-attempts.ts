// What a browser may know about the attempts that it asked for. The asker may be a stranger, so nothing here depends on
// whether the address may sign in, or on what another browser did with the link.

import type { SQL } from "drizzle-orm";
import { and, desc, eq, isNull, sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import type { Attempt } from "@/lib/base/db/schema";
import { attempts } from "@/lib/base/db/schema";

export const GUESSES_PER_CODE = 5;
const MOST_RECALLED = 20;

/** Why neither its link nor its code signs this browser in any more. `finished` means that one of them already has. */
export type Ending = "finished" | "revoked" | "expired";

export function endingOf(attempt: Attempt, exchangedHere: boolean, now: Date): Ending | null {
  if (exchangedHere || attempt.reason === "superseded") return "finished";
  if (attempt.status === "revoked" || (attempt.status === "completed" && attempt.stoppedAt)) return "revoked";
  return attempt.expiresAt <= now ? "expired" : null;
}

export interface OwnAttempt {
  attempt: Attempt;
  ended: Ending | null;
}

/** All that the same browser asked for at the same address, in the same way. */
export function askedLike({ email, browserHash, source }: Attempt): SQL | undefined {
  return and(
    eq(attempts.email, email),
    eq(attempts.browserHash, browserHash ?? ""),
    eq(attempts.source, source),
    isNull(attempts.way),
  );
}

/** The latest attempts that were asked for like this one, which is among them. The newest comes first. */
export async function ownAttempts(db: Db, like: Attempt): Promise<OwnAttempt[]> {
  const found = await db
    .select({
      attempt: attempts,
      now: sql`now()`.mapWith(attempts.createdAt),
      exchangedHere: sql<boolean>`exists (select from grants g where g.session_id = passwordless_sessions.id
        and g.browser_hash = passwordless_sessions.browser_hash and g.exchanged_at is not null)`,
    })
    .from(attempts)
    .where(askedLike(like))
    .orderBy(desc(attempts.id))
    .limit(MOST_RECALLED);
  return found.map(({ attempt, exchangedHere, now }) => ({ attempt, ended: endingOf(attempt, exchangedHere, now) }));
}
