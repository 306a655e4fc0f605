// What a link shows a visitor. Nothing here spends it.

import { decide } from "@/lib/admission/admission";
import { homeOf, withParameters } from "@/lib/base/addresses/redirect-uri";
import type { Attempt } from "@/lib/base/db/schema";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { identifyCookie } from "@/lib/sessions/admitted";
import type { Progress } from "@/lib/sign-in/attempts/progress";
import { statusAt } from "@/lib/sign-in/attempts/status";
import { DOUBLE_CLICK_MS } from "@/lib/sign-in/codes/repeat";
import { appRequestOf, homeOfApp } from "@/lib/sign-in/requests/app-request";
import { destinationOf, endsOnPostern, finishesWhereAsked } from "@/lib/sign-in/requests/destination";
import { loginPathFor } from "@/lib/sign-in/requests/hosted-request";

export type DeadEnd = "used" | "expired" | "revoked" | "superseded" | "refused" | "type_code";

export type LinkView =
  | { kind: "redirect"; location: string }
  | { kind: "unknown" | "cut_off" }
  | { kind: DeadEnd; attempt: Attempt }
  | { kind: "ask_address" | "ask_button"; attempt: Attempt; signedInAs: string | null; account: string | null };

export type LinkProblem = "wrong_address" | "too_many" | "cookies";

/** Where to get a new link. Anyone can see it, so it holds nothing of an app's request. */
export async function retryUrlFor(rt: Runtime, attempt: Attempt): Promise<string> {
  if (attempt.appId) {
    const opened = await appRequestOf(rt, attempt);
    return (opened && homeOfApp(opened)) ?? "/login";
  }
  if (attempt.source === "form" || attempt.way) return loginPathFor(rt, attempt, null);
  return (endsOnPostern(rt, attempt) ? null : homeOf(attempt.redirectUri)) ?? "/login";
}

export function isKnown({ attempt, browser }: Progress, visitor: Visitor): boolean {
  // An operator's link opens more than a mail does, so it always waits for the address.
  if (attempt.way) return false;
  return finishesWhereAsked(attempt) ? attempt.browserHash === visitor.browserHash : browser.known;
}

/** Whether this visitor can confirm without typing the address. */
export function needsNoAddress(rt: Runtime, progress: Progress, visitor: Visitor): boolean {
  // An account link is never mailed, and its page names the account.
  if (progress.attempt.way) return progress.attempt.way === "account_link";
  return (
    isKnown(progress, visitor) || decide(rt.settings, progress.facts, { to: "confirm_by_button" }).outcome === "allow"
  );
}

/** Anyone can send a person to a form with their own address in it, so our cookie waits until they have seen whose it is. */
export function mustNameAccount(rt: Runtime, attempt: Attempt): boolean {
  return attempt.prefilled && endsOnPostern(rt, attempt);
}

/** The address this browser is signed in as, if following the link would replace that session. */
export async function otherAccount(rt: Runtime, attempt: Attempt, visitor: Visitor): Promise<string | null> {
  if (!endsOnPostern(rt, attempt)) return null;
  const email = (await identifyCookie(rt, visitor.sessionCookie))?.user.email ?? null;
  return email === attempt.email ? null : email;
}

export function deadEndOf(progress: Progress, visitor: Visitor): DeadEnd | null {
  const { attempt, facts } = progress;
  const status = statusAt(attempt, facts.now);
  if (status === "pending") return finishesWhereAsked(attempt) && !isKnown(progress, visitor) ? "type_code" : null;
  if (status === "confirmed" || status === "completed") return "used";
  return attempt.reason === "superseded" ? "superseded" : status;
}

/** Where a spent link takes someone who is signed in. An app answers its request once, so later they get its front page. */
async function onwardUrl(rt: Runtime, progress: Progress, visitor: Visitor): Promise<string> {
  const { attempt, facts } = progress;
  const answeredBefore = attempt.confirmedAt && facts.now.getTime() - attempt.confirmedAt.getTime() > DOUBLE_CLICK_MS;
  const isStale = attempt.appId && (answeredBefore || !isKnown(progress, visitor));
  return new URL(isStale ? await retryUrlFor(rt, attempt) : destinationOf(attempt), rt.settings.origin).href;
}

export async function viewOf(rt: Runtime, progress: Progress, visitor: Visitor): Promise<LinkView> {
  const { attempt } = progress;
  const deadEnd = deadEndOf(progress, visitor);
  if (!deadEnd) {
    return {
      kind: needsNoAddress(rt, progress, visitor) ? "ask_button" : "ask_address",
      attempt,
      signedInAs: await otherAccount(rt, attempt, visitor),
      account: mustNameAccount(rt, attempt) ? attempt.email : null,
    };
  }
  if (deadEnd === "expired" && attempt.source === "api" && attempt.redirectUri) {
    const error = { error: "access_denied", error_description: "The sign-in link has expired.", state: attempt.state };
    return { kind: "redirect", location: withParameters(attempt.redirectUri, error) };
  }
  if ((deadEnd === "used" || deadEnd === "superseded") && endsOnPostern(rt, attempt)) {
    const identity = await identifyCookie(rt, visitor.sessionCookie);
    if (identity?.user.email === attempt.email)
      return { kind: "redirect", location: await onwardUrl(rt, progress, visitor) };
  }
  return { kind: deadEnd, attempt };
}
