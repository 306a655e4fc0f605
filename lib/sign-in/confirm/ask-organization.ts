// The question that a hosted sign-in puts to someone in several organizations, once they have confirmed.

import { and, eq, isNull } from "drizzle-orm";
import { NOW } from "@/lib/base/db/database";
import type { Attempt } from "@/lib/base/db/schema";
import { attempts } from "@/lib/base/db/schema";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Choice } from "@/lib/directory/user-sessions/choose-organization";
import { statusAt } from "@/lib/sign-in/attempt/status";
import { isRevoked, openChoices } from "./confirmation";
import { carryOn, ownProgress, waitingPath } from "./waiting";

/** Null unless this browser has confirmed the attempt, so that nobody else learns a person's organizations. */
export async function loadQuestion(
  rt: Runtime,
  id: string,
  visitor: Visitor,
): Promise<{ attempt: Attempt; choices: Choice[] } | null> {
  const progress = await ownProgress(rt, id, visitor);
  const confirmation = progress?.confirmations.find(({ browserHash }) => browserHash === visitor.browserHash);
  if (!progress || !confirmation || isRevoked(progress, confirmation)) return null;
  const { attempt, facts } = progress;
  return statusAt(attempt, facts.now) === "confirmed" ? { attempt, choices: openChoices(rt, progress) } : null;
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
    // The time too, so that the tab which asked gives this one its turn before it takes the sign-in for stranded.
    await rt.db
      .update(attempts)
      .set({ chosenOrganizationId: organizationId, confirmedAt: NOW })
      .where(and(eq(attempts.id, id), isNull(attempts.chosenOrganizationId)));
  }
  return (await carryOn(rt, id, visitor)) ?? rt.settings.origin + waitingPath(encodeURIComponent(id));
}
