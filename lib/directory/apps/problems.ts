import { eq, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { NOW } from "@/lib/base/db/database";
import type { ProblemKind } from "@/lib/base/db/schema";
import { appProblems } from "@/lib/base/db/schema";
import { appProblemRule } from "@/lib/base/limits/rules";
import { throttle } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import { hashToken } from "@/lib/base/secrets/tokens";
import { oneLine } from "@/lib/base/text";

/** Of each kind, so that a flood of one cannot push out the others. */
export const MOST_PROBLEMS = 10;

export interface NewProblem {
  kind: ProblemKind;
  sent: string;
  detail?: string | null;
  userId?: string;
}

/** Notes a refusal for the app's page in the console. Anyone can cause one, so only the newest few are kept. */
export async function noteProblem(rt: Runtime, appId: string, ip: string | null, problem: NewProblem): Promise<void> {
  if (await throttle(rt, appProblemRule(rt.settings, appId, ip))) return;
  const { kind, detail = null, userId = null } = problem;
  const sent = oneLine(problem.sent, 500);
  const fingerprint = hashToken(JSON.stringify([kind, sent, detail, userId])).slice(0, 16);
  // `transact` lets it go if the app or the user has just been deleted.
  await transact(rt, async (tx) => {
    await tx
      .insert(appProblems)
      .values({ appId, fingerprint, kind, sent, detail, userId })
      .onConflictDoUpdate({
        target: [appProblems.appId, appProblems.fingerprint],
        set: { count: sql`${appProblems.count} + 1`, lastAt: NOW },
      });
  });
  await rt.db.execute(sql`delete from app_problems where app_id = ${appId} and fingerprint in (
    select fingerprint from app_problems where app_id = ${appId} and kind = ${kind}
    order by last_at desc offset ${MOST_PROBLEMS} for update skip locked)`);
}

export function clearProblems(rt: Runtime, actor: Actor, appId: string): Promise<unknown> {
  return change(
    rt,
    actor,
    "app.problems_cleared",
    (tx) => tx.delete(appProblems).where(eq(appProblems.appId, appId)),
    () => [appId],
  );
}
