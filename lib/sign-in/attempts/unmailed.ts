// Attempts that send no mail. They get a timeline and an authorization code like any other.
import type { Facts } from "@/lib/admission/facts";
import { withEffects } from "@/lib/base/db/database";
import { insertCause } from "@/lib/base/db/insert-effect";
import { type Attempt, attempts } from "@/lib/base/db/schema";
import { unmailedRules } from "@/lib/base/limits/rules";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { draftAttempt } from "./create";

type Draft = Pick<Attempt, "source"> & Partial<Attempt> & { way: NonNullable<Attempt["way"]> };

/** More than any release allows, so that an older replica takes no sign-in code for it. */
const NO_GUESSES_LEFT = 1000;

/** Stores it as pending. Admission is asked when it is confirmed, and until then the address may be a stranger's choice. */
export async function startUnmailed(
  rt: Runtime,
  facts: Facts,
  draft: Draft,
  lifetimeSeconds: number,
): Promise<Attempt> {
  const pending = {
    status: "pending",
    reason: null,
    stoppedAt: null,
    guesses: NO_GUESSES_LEFT,
  } as const;
  const drafted = draftAttempt(rt, facts, { ...pending, ...draft }, lifetimeSeconds);
  const attempt =
    draft.way === "operator_link" || draft.way === "account_link" ? drafted : { ...drafted, tokenHash: null };
  await withEffects(rt.db, insertCause(attempts, attempt), []);
  return attempt;
}

/** A request that ended in a sign-in was no flood, so it stops counting. The person is in whatever becomes of this. */
export async function giveUnmailedBack(rt: Runtime, { attempt }: { attempt: Attempt }): Promise<void> {
  await rt.limiter
    .giveBack(unmailedRules(rt.settings, attempt.ip))
    .catch((err: unknown) => rt.log.warn({ err }, "Could not give a request back to its limits"));
}
