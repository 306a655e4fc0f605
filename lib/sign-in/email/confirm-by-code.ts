import { and, ne } from "drizzle-orm";
import { attempts } from "@/lib/base/db/schema";
import { isFailure } from "@/lib/base/failure";
import { mendLinkPath } from "@/lib/base/http/paths";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { refuseUnlessAdmitted } from "@/lib/sign-in/attempts/stop";
import { confirmOrRepeat, repeatRedirect } from "@/lib/sign-in/codes/repeat";
import { guessCode, parseSignInCode } from "./guess";
import type { OutdatedCode } from "./outdated-code";
import { whyOutdated } from "./outdated-code";
import { askedLike, ownAttempts } from "./own-attempts";
import { cookiesBlockedPath, dailyGuessRules, finishedHere, ownProgress, waitingPath } from "./waiting";

export type CodeProblem = "malformed" | "wrong" | "refused" | OutdatedCode;

/** The waiting page's code form. Returns where to go: on to the redirect URI, or back to the page. */
export async function submitSignInCode(rt: Runtime, id: string, visitor: Visitor, typed: string): Promise<string> {
  const back = (problem?: CodeProblem): string =>
    rt.settings.origin + waitingPath(encodeURIComponent(id)) + (problem ? `?problem=${problem}` : "");
  const shown = await ownProgress(rt, id, visitor);
  if (!shown) return visitor.hasBrowserCookie ? back() : rt.settings.origin + (await cookiesBlockedPath(rt, id));
  if (shown.attempt.way) return back();
  const code = parseSignInCode(typed);
  if (!code) {
    // People who are told to paste the link here also paste it into this field.
    const link = /\/passwordless\/[\da-f]{32}/i.exec(typed)?.[0];
    return link ? rt.settings.origin + mendLinkPath(link) : back("malformed");
  }

  // Mail can arrive out of order, so the code of any of this browser's recent mails to the address will do.
  let outdated: OutdatedCode | null = null;
  const guessing = {
    candidates: and(askedLike(shown.attempt), ne(attempts.status, "revoked")),
    rules: dailyGuessRules(rt, shown, visitor),
    shownId: id,
    async recognize(): Promise<boolean> {
      outdated = await whyOutdated(rt, await ownAttempts(rt.db, shown.attempt), code);
      return outdated !== null;
    },
  };
  const match = await guessCode(rt, guessing, code, visitor);
  if (isFailure(match)) return back(outdated ?? (match.code === "invalid_one_time_code" ? "wrong" : undefined));

  const progress = await ownProgress(rt, match.id, visitor);
  if (!progress) return back("replaced");
  if (match.status === "refused" || (await refuseUnlessAdmitted(rt, progress, visitor.ip))) return back("refused");
  const repeat = await repeatRedirect(rt, progress, visitor);
  if (repeat || finishedHere(progress)) return repeat ?? back("replaced");
  return (await confirmOrRepeat(rt, progress, visitor, { via: "code", method: "sign_in_code" })) ?? back();
}
