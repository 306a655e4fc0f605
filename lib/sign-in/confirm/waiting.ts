// The page on which the browser that asked waits for the mail.

import { suggestAddress } from "@/lib/base/addresses/suggest";
import type { Attempt } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { notFound } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import { anyFull } from "@/lib/base/limits/counters";
import type { Rule } from "@/lib/base/limits/rules";
import { guessRules } from "@/lib/base/limits/rules";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { identifyCookie } from "@/lib/directory/user-sessions/admitted";
import { appRequestOf } from "@/lib/sign-in/apps/request";
import { authorizationRequestOf } from "@/lib/sign-in/ask/authorization-request";
import { askByForm, OUT_OF_DATE } from "@/lib/sign-in/ask/by-form";
import { destinationOf } from "@/lib/sign-in/attempt/destination";
import type { Progress } from "@/lib/sign-in/attempt/progress";
import { progressById } from "@/lib/sign-in/attempt/progress";
import { hasExpired, openChoices } from "./confirmation";
import { GUESSES_PER_CODE } from "./guess";
import { type MailNews, mailNews } from "./mail-news";
import { repeatRedirect } from "./repeat";

export interface Waiting {
  attempt: Attempt;
  /** Says nothing about other browsers, or about whether the address may sign in: the asker may be a stranger. */
  state: "waiting" | "codes_stopped" | "expired" | "finished" | "stranded";
  mail: MailNews;
  /** Where to go on to, when another tab has signed this browser in. */
  destination: string | null;
}

export function waitingPath(attemptId: string): string {
  return `/login/sent/${attemptId}`;
}

export async function ownProgress(rt: Runtime, id: string, visitor: Visitor): Promise<Progress | null> {
  const progress = await progressById(rt.db, id, visitor.browserHash);
  return progress?.attempt.browserHash === visitor.browserHash ? progress : null;
}

export function dailyGuessRules(rt: Runtime, { attempt, browser }: Progress, { ip, browserHash }: Visitor): Rule[] {
  return guessRules(rt.settings, attempt.email, { ip, trustedBrowser: browser.trusted ? browserHash : null });
}

export function finishedHere({ attempt, confirmations }: Progress): boolean {
  return (
    attempt.reason === "superseded" ||
    confirmations.some((confirmation) => confirmation.browserHash === attempt.browserHash && confirmation.exchangedAt)
  );
}

const STRANDED_AFTER_MS = 5000;

/** The link was opened in another tab, and its code never exchanged: a browser app keeps its verifier in this tab alone. */
function isStranded(rt: Runtime, progress: Progress): boolean {
  const { attempt, confirmations, facts } = progress;
  const [first] = confirmations;
  if (!attempt.codeChallenge || attempt.status !== "confirmed" || first?.via !== "link" || first.revokedAt)
    return false;
  if (hasExpired(first, facts.now) || openChoices(rt, progress).length > 0) return false;
  return facts.now.getTime() - (attempt.confirmedAt ?? facts.now).getTime() > STRANDED_AFTER_MS;
}

/** Where a stranded sign-in goes on to from its own tab. */
export async function carryOn(rt: Runtime, id: string, visitor: Visitor): Promise<string | null> {
  const progress = visitor.passive ? null : await ownProgress(rt, id, visitor);
  return progress && repeatRedirect(rt, progress, visitor);
}

export async function loadWaiting(rt: Runtime, id: string, visitor: Visitor): Promise<Waiting | null> {
  const progress = await ownProgress(rt, id, visitor);
  if (!progress) return null;
  const { attempt, facts } = progress;
  if (finishedHere(progress)) {
    const identity = attempt.source === "form" ? await identifyCookie(rt, visitor.sessionCookie) : null;
    return {
      attempt,
      state: "finished",
      mail: "sent",
      destination: identity?.user.email === attempt.email ? destinationOf(attempt) : null,
    };
  }
  if (attempt.expiresAt <= facts.now || attempt.status === "revoked")
    return { attempt, state: "expired", mail: "sent", destination: null };
  const stopped = attempt.guesses >= GUESSES_PER_CODE || (await anyFull(rt.db, dailyGuessRules(rt, progress, visitor)));
  return {
    attempt,
    state: isStranded(rt, progress) ? "stranded" : stopped ? "codes_stopped" : "waiting",
    mail: await mailNews(rt, progress),
    destination: null,
  };
}

/** Never for an address that the person did not choose, or one press would make the browser known for a stranger's. */
export function suggestionFor({ email, prefilled }: Attempt): string | null {
  return prefilled ? null : suggestAddress(email);
}

/** Asks again as before, or for the suggested address. The earlier link stays good. */
export async function resend(
  rt: Runtime,
  id: string,
  visitor: Visitor,
  { locale, suggested }: { locale: string; suggested: boolean },
): Promise<Attempt | Failure> {
  const attempt = (await ownProgress(rt, id, visitor))?.attempt;
  if (!attempt) return { ...notFound("Sign-in", id), say: "form.outOfDate" };
  const { returnTo, formOrganizationId: organizationId } = attempt;
  const email = (suggested && suggestionFor(attempt)) || attempt.email;
  const forApp = await appRequestOf(rt, attempt);
  if (attempt.appId && !forApp) return OUT_OF_DATE;
  return askByForm(rt, visitor, {
    email,
    locale,
    returnTo,
    organizationId,
    forApp,
    hosted: authorizationRequestOf(attempt),
  });
}
