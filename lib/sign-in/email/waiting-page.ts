// What the waiting page shows.

import type { Attempt } from "@/lib/base/db/schema";
import type { PageContext } from "@/lib/base/http/page-context";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Brand } from "@/lib/directory/brand/brand";
import { loadBrand } from "@/lib/directory/brand/brand";
import type { OpenedRequest } from "@/lib/sign-in/requests/app-request";
import { appRequestOf } from "@/lib/sign-in/requests/app-request";
import { loginPathFor } from "@/lib/sign-in/requests/hosted-request";
import type { ContinueAs } from "@/lib/sign-in/requests/onward";
import { continueAs, onwardOfAttempt, presentSignIn, resumePath } from "@/lib/sign-in/requests/onward";
import { ownAttempts } from "./own-attempts";
import { mailToUse, suggestionFor } from "./resend";
import type { Waiting } from "./waiting";
import { cookiesBlockedPath, loadWaiting, redirectAgain } from "./waiting";

export interface WaitingPageView extends Waiting {
  brand: Brand;
  loginPath: string;
  suggestion: string | null;
  /** Set when the person has just had the mail sent again. */
  resent: "either" | "newest" | null;
  hasLocalInbox: boolean;
  /** Set when the browser has signed in as someone else since it asked. */
  signedIn: ContinueAs | null;
  /** Null on a page that must end in a sign-in of its own. */
  resumePath: string | null;
}

/** Whether the sign-in that ended this attempt was for another request, so that the app is still waiting for this one. */
async function isAppStillWaiting(rt: Runtime, attempt: Attempt, opened: OpenedRequest | null): Promise<boolean> {
  if (attempt.reason !== "superseded" || !opened || !onwardOfAttempt(attempt, opened)) return false;
  for (const { attempt: other } of await ownAttempts(rt.db, attempt)) {
    const mayBeSame = other.status === "completed" && other.appId === attempt.appId;
    if (mayBeSame && (await appRequestOf(rt, other))?.request.askedAt === opened.request.askedAt) return false;
  }
  return true;
}

/** A string is where to go instead. */
export async function loadWaitingPage(
  rt: Runtime,
  id: string,
  visitor: Visitor,
  { carry, query }: PageContext,
): Promise<WaitingPageView | string> {
  const waiting = await loadWaiting(rt, id, visitor);
  if (!waiting) return carry(visitor.refusesCookies ? await cookiesBlockedPath(rt, id) : "/login");
  const { attempt, state, destination } = waiting;
  const [opened, brand] = await Promise.all([
    appRequestOf(rt, attempt),
    loadBrand(rt, attempt.formOrganizationId, attempt.appId),
  ]);
  // An app answers each request once.
  if (destination && (!attempt.appId || (await isAppStillWaiting(rt, attempt, opened)))) return destination;
  const lostCookie = state === "finished" && attempt.source === "form" && !destination;
  const again = (state === "stranded" || lostCookie) && (await redirectAgain(rt, id, visitor));
  if (again) return again;

  const onward = state === "finished" ? null : onwardOfAttempt(attempt, opened);
  const present = onward && (await presentSignIn(rt, visitor, onward));
  const signedIn = present && present.at > attempt.createdAt.getTime() ? continueAs(present, onward) : null;
  if (signedIn?.email === attempt.email) return signedIn.destination;
  return {
    ...waiting,
    brand,
    loginPath: await loginPathFor(rt, attempt, opened),
    suggestion: suggestionFor(attempt),
    resent: query.get("notice") === "resent" ? await mailToUse(rt, waiting, visitor) : null,
    hasLocalInbox: rt.mailer.inbox !== null,
    signedIn,
    resumePath: onward && resumePath(present?.at ?? 0, { attempt: attempt.id }),
  };
}
