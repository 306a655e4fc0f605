// The question that a hosted sign-in puts to someone in several organizations, once they have confirmed.

import { and, eq, isNull } from "drizzle-orm";
import { attempts } from "@/lib/base/db/schema";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Choice } from "@/lib/sessions/choose-organization";
import type { Progress } from "@/lib/sign-in/attempts/progress";
import { statusAt } from "@/lib/sign-in/attempts/status";
import { isRevoked, openChoices } from "@/lib/sign-in/codes/confirmation";
import { clicksOf, renew } from "@/lib/sign-in/codes/repeat";
import { ownProgress, redirectAgain, waitingPath } from "./waiting";

/** Null unless this browser has confirmed the attempt, so that nobody else learns a person's organizations. */
export async function loadQuestion(
  rt: Runtime,
  id: string,
  visitor: Visitor,
): Promise<(Progress & { choices: Choice[] }) | null> {
  const progress = await ownProgress(rt, id, visitor);
  const confirmation = progress?.confirmations.find(({ browserHash }) => browserHash === visitor.browserHash);
  if (!progress || !confirmation || isRevoked(progress, confirmation)) return null;
  const { attempt, facts } = progress;
  return statusAt(attempt, facts.now) === "confirmed" ? { ...progress, choices: openChoices(rt, progress) } : null;
}

/** Returns where to go: on to the app, or back to the question or to the page that says why not. */
export async function answerQuestion(
  rt: Runtime,
  id: string,
  visitor: Visitor,
  organizationId: string | null,
): Promise<string> {
  const question = await loadQuestion(rt, id, visitor);
  if (question?.choices.some((choice) => choice.id === organizationId)) {
    await rt.db.transaction(async (tx) => {
      const won = await tx
        .update(attempts)
        .set({ chosenOrganizationId: organizationId })
        .where(and(eq(attempts.id, id), isNull(attempts.chosenOrganizationId)))
        .returning({ id: attempts.id });
      // The click that leads to the app is this one, so a double click and the tab that asked count from now.
      const [first] = clicksOf(question, visitor);
      if (won.length > 0 && first) await renew(rt, tx, question, first);
    });
  }
  return (await redirectAgain(rt, id, visitor)) ?? rt.settings.origin + waitingPath(encodeURIComponent(id));
}
