import { canonicalEmail } from "@/lib/base/addresses/email";
import type { Attempt, Method } from "@/lib/base/db/schema";
import type { Visitor } from "@/lib/base/http/visitor";
import { typedAddressRule } from "@/lib/base/limits/rules";
import { enforceLimits } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { identifyCookie } from "@/lib/sessions/admitted";
import type { Progress } from "@/lib/sign-in/attempts/progress";
import { progressByToken } from "@/lib/sign-in/attempts/progress";
import { linkPath, TOKEN_LENGTH } from "@/lib/sign-in/attempts/secrets";
import { refuseUnlessAdmitted } from "@/lib/sign-in/attempts/stop";
import { recordVisit } from "@/lib/sign-in/attempts/timeline";
import { confirmOrRepeat, repeatRedirect } from "@/lib/sign-in/codes/repeat";
import { endsOnPostern } from "@/lib/sign-in/requests/destination";
import type { LinkProblem, LinkView } from "./link-view";
import { deadEndOf, isKnown, mustNameAccount, needsNoAddress, otherAccount, viewOf } from "./link-view";
import { scannerReason } from "./scanner";

function linkMethod({ source, way }: Attempt, gaveAddress: boolean): Method {
  if (way === "operator_link") return way;
  if (source === "api") return "api_link";
  return gaveAddress ? "link" : "one_click";
}

async function needsNoClick(rt: Runtime, progress: Progress, visitor: Visitor): Promise<boolean> {
  const { attempt } = progress;
  if (attempt.way === "account_link")
    return (await identifyCookie(rt, visitor.sessionCookie))?.user.email === attempt.email;
  return isKnown(progress, visitor) && !mustNameAccount(rt, attempt) && !(await otherAccount(rt, attempt, visitor));
}

/** Where a known browser goes at once. For every other visitor it changes nothing and returns null. */
async function goStraightIn(rt: Runtime, progress: Progress, visitor: Visitor): Promise<string | null> {
  const { attempt } = progress;
  if (visitor.passive || !visitor.hasBrowserCookie) return null;
  if (deadEndOf(progress, visitor)) return repeatRedirect(rt, progress, visitor);
  if (!(await needsNoClick(rt, progress, visitor))) return null;
  if (await refuseUnlessAdmitted(rt, progress, visitor.ip)) return null;
  return confirmOrRepeat(rt, progress, visitor, { via: "link", method: linkMethod(attempt, true) });
}

/** Someone opens the link. Only a known browser spends it; any other visit is noted for admins. */
export async function openLink(rt: Runtime, token: string, visitor: Visitor): Promise<LinkView> {
  const found = await progressByToken(rt.db, token, visitor.browserHash);
  if (!found) return { kind: /^[0-9a-f]*$/.test(token) && token.length < TOKEN_LENGTH ? "cut_off" : "unknown" };
  const location = await goStraightIn(rt, found, visitor);
  if (location) return { kind: "redirect", location };

  // A known browser that did not get in may have just lost a race, or have been refused.
  const progress = (isKnown(found, visitor) && (await progressByToken(rt.db, token, visitor.browserHash))) || found;
  const view = await viewOf(rt, progress, visitor);
  const detail =
    view.kind !== "redirect" ? view.kind : deadEndOf(progress, visitor) === "expired" ? "expired" : "carried_on";
  await recordVisit(rt.db, progress.attempt, {
    ...visitor,
    kind: "visit",
    detail,
    scannerReason: scannerReason(visitor),
  });
  return view;
}

/** The confirm page's form. Returns where to go: on to the redirect URI, or back to the link, which explains why not. */
export async function submitConfirmation(
  rt: Runtime,
  token: string,
  visitor: Visitor,
  typed: string | null,
): Promise<string> {
  const back = (problem?: LinkProblem): string =>
    rt.settings.origin + linkPath(encodeURIComponent(token)) + (problem ? `?problem=${problem}` : "");
  const progress = await progressByToken(rt.db, token, visitor.browserHash);
  if (!progress) return back();
  if (deadEndOf(progress, visitor)) return (await repeatRedirect(rt, progress, visitor)) ?? back();

  const { attempt } = progress;
  // It could confirm and yet never finish, and the link would be gone for the person's next browser.
  if (visitor.refusesCookies && endsOnPostern(rt, attempt)) return back("cookies");
  const known = isKnown(progress, visitor);
  // Counted before it is compared, and also where a button would do: the address earns the better proof.
  const rule = typedAddressRule(rt.settings, attempt.id, attempt.email, visitor.ip);
  if (!known && (await enforceLimits(rt, [rule], visitor.ip))) return back("too_many");
  const typedNow = typed !== null && canonicalEmail(typed) === attempt.email;
  if (!typedNow && !needsNoAddress(rt, progress, visitor)) {
    await recordVisit(rt.db, attempt, { ...visitor, kind: "wrong_address", scannerReason: scannerReason(visitor) });
    return back("wrong_address");
  }
  if (await refuseUnlessAdmitted(rt, progress, visitor.ip)) return back();
  const method = linkMethod(attempt, typedNow || known);
  return (await confirmOrRepeat(rt, progress, visitor, { via: "link", method, typedAddress: typedNow })) ?? back();
}
