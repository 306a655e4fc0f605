// What the waiting page shows.

import type { PageContext } from "@/lib/base/http/page-context";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Brand } from "@/lib/directory/brand/brand";
import { loadBrand } from "@/lib/directory/brand/brand";
import { loginPathFor } from "@/lib/sign-in/requests/hosted-request";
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
  // An app answers its request once, which the other tab has most likely had.
  if (destination && !attempt.appId) return destination;
  const lostCookie = state === "finished" && attempt.source === "form" && !destination;
  const onward = (state === "stranded" || lostCookie) && (await redirectAgain(rt, id, visitor));
  if (onward) return onward;
  return {
    ...waiting,
    brand: await loadBrand(rt, attempt.formOrganizationId, attempt.appId),
    loginPath: await loginPathFor(rt, attempt),
    suggestion: suggestionFor(attempt),
    resent: query.get("notice") === "resent" ? await mailToUse(rt, waiting, visitor) : null,
    hasLocalInbox: rt.mailer.inbox !== null,
  };
}
