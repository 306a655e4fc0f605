// The page on which the browser that asked waits for the mail.

import type { Attempt } from "@/lib/base/db/schema";
import type { Visitor } from "@/lib/base/http/visitor";
import { secondsUntilFree } from "@/lib/base/limits/counters";
import type { Rule } from "@/lib/base/limits/rules";
import { guessRules } from "@/lib/base/limits/rules";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { identifyCookie } from "@/lib/sessions/admitted";
import type { AttemptState, Progress } from "@/lib/sign-in/attempts/progress";
import { loadAttemptState, progressById } from "@/lib/sign-in/attempts/progress";
import { hasExpired, openChoices } from "@/lib/sign-in/codes/confirmation";
import { repeatRedirect } from "@/lib/sign-in/codes/repeat";
import { destinationOf, finishesWhereAsked } from "@/lib/sign-in/requests/destination";
import { type MailNews, mailNews } from "./mail-news";
import type { Ending } from "./own-attempts";
import { endingOf, GUESSES_PER_CODE } from "./own-attempts";

export interface Waiting {
  attempt: Attempt;
  /** Says nothing about other browsers, or about whether the address may sign in: the asker may be a stranger. */
  state: "waiting" | "codes_stopped" | "stranded" | Ending;
  mail: MailNews;
  /** The seconds until any code works again for this browser, after a day's share of wrong ones. */
  codesBackInSeconds: number;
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

export function dailyGuessRules(rt: Runtime, { attempt, browser }: AttemptState, { ip, browserHash }: Visitor): Rule[] {
  return guessRules(rt.settings, attempt.email, { ip, trustedBrowser: browser.trusted ? browserHash : null });
}

function ownEnding({ attempt, confirmations, facts }: AttemptState): Ending | null {
  const exchanged = confirmations.some(
    ({ browserHash, exchangedAt }) => browserHash === attempt.browserHash && exchangedAt,
  );
  return endingOf(attempt, exchanged, facts.now);
}

export function finishedHere(progress: Progress): boolean {
  return ownEnding(progress) === "finished";
}

/** The login page, saying that cookies are blocked, and whether the link of this attempt works without them. */
export async function cookiesBlockedPath(rt: Runtime, id: string): Promise<string> {
  const progress = await progressById(rt.db, id);
  const worksElsewhere = progress && !finishesWhereAsked(progress.attempt) && !ownEnding(progress);
  return `/login?problem=${worksElsewhere ? "cookies_use_link" : "cookies"}`;
}

const STRANDED_AFTER_MS = 5000;

/** The link was opened in another tab, and its code never exchanged: a browser app keeps its verifier in this tab alone. */
async function isStranded(rt: Runtime, { attempt, confirmations, facts }: AttemptState): Promise<boolean> {
  const [first] = confirmations;
  if (!attempt.codeChallenge || attempt.status !== "confirmed" || first?.via !== "link" || first.revokedAt)
    return false;
  const waitedMs = facts.now.getTime() - (attempt.confirmedAt ?? facts.now).getTime();
  if (hasExpired(first, facts.now) || waitedMs <= STRANDED_AFTER_MS) return false;
  const progress = await progressById(rt.db, attempt.id);
  return progress !== null && openChoices(rt, progress).length === 0;
}

/** Where a stranded sign-in goes on to from its own tab. */
export async function redirectAgain(rt: Runtime, id: string, visitor: Visitor): Promise<string | null> {
  const progress = visitor.passive ? null : await ownProgress(rt, id, visitor);
  return progress && repeatRedirect(rt, progress, visitor);
}

export async function loadWaiting(rt: Runtime, id: string, visitor: Visitor): Promise<Waiting | null> {
  const found = await loadAttemptState(rt.db, id, visitor.browserHash);
  if (found?.attempt.browserHash !== visitor.browserHash || found.attempt.way) return null;
  const { attempt } = found;
  const ended = ownEnding(found);
  if (ended) {
    const mayGoOn = ended === "finished" && attempt.source === "form";
    const identity = mayGoOn ? await identifyCookie(rt, visitor.sessionCookie) : null;
    const destination = identity?.user.email === attempt.email ? destinationOf(attempt) : null;
    return { attempt, state: ended, mail: { kind: "sent" }, codesBackInSeconds: 0, destination };
  }
  const [codesBackInSeconds, mail] = await Promise.all([
    secondsUntilFree(rt.db, dailyGuessRules(rt, found, visitor)),
    mailNews(rt, found),
  ]);
  const stopped = attempt.guesses >= GUESSES_PER_CODE || codesBackInSeconds > 0;
  const state = (await isStranded(rt, found)) ? "stranded" : stopped ? "codes_stopped" : "waiting";
  return { attempt, state, mail, codesBackInSeconds, destination: null };
}

/** Whether another page may send this browser to type the attempt's code. */
export async function awaitsCode(rt: Runtime, id: string, visitor: Visitor): Promise<boolean> {
  const waiting = await loadWaiting(rt, id, visitor);
  return waiting?.state === "waiting" && waiting.mail.kind === "sent";
}
