import type { SQL } from "drizzle-orm";
import { PROOF_OF } from "@/lib/admission/proofs";
import { REASONS } from "@/lib/admission/reasons";
import type { Confirmation, Method } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { SignedIn } from "@/lib/sessions/authentication";
import { openSession } from "@/lib/sessions/open";
import type { Progress } from "@/lib/sign-in/attempts/progress";
import { progressById } from "@/lib/sign-in/attempts/progress";
import { refuseAttempt } from "@/lib/sign-in/attempts/stop";
import { giveUnmailedBack } from "@/lib/sign-in/attempts/unmailed";
import type { Redemption, SignInSteps } from "@/lib/sign-in/codes/authenticate";
import { authenticateByCode, methodOf } from "@/lib/sign-in/codes/authenticate";
import { hasExpired, isRevoked } from "@/lib/sign-in/codes/confirmation";
import { EMAIL_STEPS } from "@/lib/sign-in/email/steps";
import { PROVIDER_STEPS } from "./provider/steps";

const STEPS: Record<Method, SignInSteps> = {
  link: EMAIL_STEPS,
  sign_in_code: EMAIL_STEPS,
  one_click: EMAIL_STEPS,
  api_link: EMAIL_STEPS,
  magic_auth: EMAIL_STEPS,
  provider: PROVIDER_STEPS,
  google: PROVIDER_STEPS,
  microsoft: PROVIDER_STEPS,
  passkey: { effects: () => [], afterwards: giveUnmailedBack },
  invitation: { ...EMAIL_STEPS, afterwards: async () => {} },
  operator_link: { effects: () => [], afterwards: async () => {} },
};

/** Exchanges an authorization code for a session. Null means that the code was spent or revoked first. */
export async function redeemCode(
  rt: Runtime,
  progress: Progress,
  confirmation: Confirmation,
  redemption: Redemption,
  triesLeft = 3,
): Promise<SignedIn | Failure | null> {
  if (confirmation.exchangedAt || isRevoked(progress, confirmation)) return null;
  if (hasExpired(confirmation, progress.facts.now)) return fail("invalid_grant", { message: "The code has expired." });
  const method = methodOf(progress, confirmation);
  const [steps, proof] = [STEPS[method], PROOF_OF[method]];
  const effects = (signedIn: SignedIn): SQL[] => steps.effects(progress, confirmation, proof, signedIn);
  const opened = await openSession(rt, authenticateByCode(progress, confirmation, redemption, effects), redemption);
  if (typeof opened === "string") {
    await refuseAttempt(rt, progress.attempt, opened, redemption.client.ip);
    return fail("invalid_grant", { message: REASONS[opened] });
  }
  if (opened) {
    rt.metrics.signIns.inc({ source: progress.attempt.source });
    await steps.afterwards(rt, progress, confirmation, proof);
    return opened;
  }
  // Nothing was spent. Another sign-in may only have made the user or completed the attempt meanwhile, so read again.
  const fresh = triesLeft > 0 ? await progressById(rt.db, progress.attempt.id) : null;
  const same = fresh?.confirmations.find(({ codeHash }) => codeHash === confirmation.codeHash);
  return fresh && same ? redeemCode(rt, fresh, same, redemption, triesLeft - 1) : null;
}
