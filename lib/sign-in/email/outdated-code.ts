// People type the code from the first mail that they find, which may no longer be good. They are told why.

import { eq } from "drizzle-orm";
import { attempts } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { codeMatches } from "./guess";
import type { OwnAttempt } from "./own-attempts";
import { GUESSES_PER_CODE } from "./own-attempts";

export type OutdatedCode = "expired" | "revoked" | "stopped" | "replaced";

/** Why `code` no longer works, if it was mailed for one of these attempts. Call it only for a code that matched no live one. */
export async function whyOutdated(rt: Runtime, asked: OwnAttempt[], code: string): Promise<OutdatedCode | null> {
  const found = asked.find(({ attempt }) => codeMatches(rt, attempt, code));
  if (!found) return null;
  const { attempt, ended } = found;
  if (ended) return ended === "finished" ? "replaced" : ended;
  if (attempt.guesses >= GUESSES_PER_CODE) return "stopped";
  // It was too old to be compared, so no guess was counted against it. It must not come back into play.
  await rt.db.update(attempts).set({ guesses: GUESSES_PER_CODE }).where(eq(attempts.id, attempt.id));
  return "replaced";
}
