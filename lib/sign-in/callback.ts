import { isFailure } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { sameSecret } from "@/lib/base/secrets/tokens";
import { identifyCookie } from "@/lib/sessions/admitted";
import { progressByCode } from "@/lib/sign-in/attempts/progress";
import { formState, isFormState } from "@/lib/sign-in/attempts/secrets";
import { hasExpired } from "@/lib/sign-in/codes/confirmation";
import { destinationOf, endsOnPostern } from "@/lib/sign-in/requests/destination";
import { redeemCode } from "./finish";
import { claimOffer, offerPath } from "./passkey/offer";

export type CallbackOutcome = { destination: string; cookie: string | null } | "invalid_state" | "failed";

/** Exchanges a code for a cookie session, and only for the browser that confirmed it. */
export async function finishWithCookie(
  rt: Runtime,
  visitor: Visitor,
  { code, state }: { code: string | null; state: string | null },
): Promise<CallbackOutcome> {
  if (!code || visitor.passive) return "failed";
  const progress = await progressByCode(rt.db, code);
  if (!progress) return state && !isFormState(rt, state) ? "invalid_state" : "failed";
  const { attempt, confirmation, facts } = progress;
  const sameBrowser = confirmation.browserHash === visitor.browserHash;

  if (attempt.source === "form") {
    const stateIsRight = sameSecret(state ?? "", formState(rt, attempt));
    if (!stateIsRight || (confirmation.exchangedAt && !sameBrowser)) return "invalid_state";
  }
  // Another browser's try revokes nothing: web filters replay the URLs that people visit.
  if (!sameBrowser || !endsOnPostern(rt, attempt) || attempt.codeChallenge) return "failed";

  // Derive the cookie from the code and the browser id, so a retry gets the same one. Both are stored only as hashes, so
  // a stolen database cannot rebuild it.
  const cookie = rt.keyring.derive("cookie", `${code} ${visitor.browserId}`, attempt.secretId);
  const destination = destinationOf(attempt);
  const signedIn = await redeemCode(rt, progress, confirmation, {
    eventType: "magic_auth",
    client: visitor,
    credential: { cookie, browserHash: visitor.browserHash, previousCookie: visitor.sessionCookie },
  });
  if (isFailure(signedIn)) return "failed";
  if (signedIn) {
    const byMail = !attempt.way && signedIn.session.proof === "mailbox";
    const offers = progress.offersPasskeys && byMail && (await claimOffer(rt, signedIn.user));
    return { destination: offers ? offerPath(destination, attempt) : destination, cookie };
  }
  if (!hasExpired(confirmation, facts.now) && (await identifyCookie(rt, cookie))) return { destination, cookie };
  return confirmation.exchangedAt ? { destination, cookie: null } : "failed";
}
