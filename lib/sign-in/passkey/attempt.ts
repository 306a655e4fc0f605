// A passkey's sign-in is an attempt like any other, with a timeline and an authorization code.
import { eq } from "drizzle-orm";
import { refusalOf } from "@/lib/admission/admission";
import { chooseConnection } from "@/lib/admission/choose-connection";
import { NOW } from "@/lib/base/db/database";
import { type Attempt, type Passkey, passkeys } from "@/lib/base/db/schema";
import { type Failure, fail } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { sentences } from "@/lib/base/text";
import type { Identity } from "@/lib/sessions/read";
import { recordFailedAuthentication } from "@/lib/sign-in/attempts/authentication-events";
import { progressById } from "@/lib/sign-in/attempts/progress";
import { refuseAttempt } from "@/lib/sign-in/attempts/stop";
import { noteStep } from "@/lib/sign-in/attempts/timeline";
import { startUnmailed } from "@/lib/sign-in/attempts/unmailed";
import { confirmAttempt, redirectFor } from "@/lib/sign-in/codes/confirmation";
import { signInWithAddress } from "@/lib/sign-in/provider/typed-address";
import { attemptFieldsOf, chooseForLogin, type LoginRequest } from "@/lib/sign-in/requests/login-request";
import { CEREMONY_SECONDS } from "./challenge";
import type { Use } from "./webauthn";

export const UNKNOWN_PASSKEY = fail("entity_not_found", { say: "passkey.unknown" });
export const NOT_CHECKED = fail("invalid_grant", {
  message: "The passkey's answer did not pass its checks.",
  say: "passkey.invalid",
});

export interface PasskeySignIn {
  visitor: Visitor;
  request: LoginRequest;
  /** Whom it signs in. A step-up keeps its session's address, whichever of the mailbox's passkeys confirms it. */
  email: string;
  /** That person's session in this browser, if they have one. */
  present: Identity | null;
  /** A step-up keeps the session's connection too. */
  stepsUp: boolean;
}

async function startAttempt(
  rt: Runtime,
  { visitor, request, email, present, stepsUp }: PasskeySignIn,
): Promise<Attempt> {
  const { browserHash, ip, userAgent } = visitor;
  const { facts } = await (stepsUp
    ? chooseConnection(rt.db, email, { connectionId: present?.session.connectionId })
    : chooseForLogin(rt, email, request, browserHash));
  // With the session's provider, so that admission can tell whether that one's word still counts.
  const fields = { ...(await attemptFieldsOf(rt, request)), providerId: present?.session.providerId ?? null };
  return startUnmailed(rt, facts, { ...fields, way: "passkey", browserHash, ip, userAgent }, CEREMONY_SECONDS);
}

export async function recordBadAnswer(rt: Runtime, signIn: PasskeySignIn, why: string): Promise<Failure> {
  const attempt = await startAttempt(rt, signIn);
  await noteStep(rt.db, attempt.id, "passkey_answered", why);
  await refuseAttempt(rt, attempt, "passkey_invalid", attempt.ip);
  return recordFailedAuthentication(rt, "passkey", attempt, signIn.visitor, NOT_CHECKED);
}

function describeUse(passkey: Passkey, { counter }: Use): string {
  const fellBack =
    Number(counter) < Number(passkey.counter) || (counter === passkey.counter && counter !== "0" && passkey.lastUsedAt);
  return sentences(`It was “${passkey.name}”.`, fellBack && "Its counter has not risen, so it may have been copied.");
}

/** For a passkey whose answer has been checked. Returns where to go. */
export async function signInWithPasskey(
  rt: Runtime,
  signIn: PasskeySignIn,
  passkey: Passkey,
  use: Use,
): Promise<string | Failure> {
  const { visitor, request, email, present } = signIn;
  const attempt = await startAttempt(rt, signIn);
  // After the attempt is stored: a reset has then either removed the passkey, or will find the attempt and stop it.
  const used = await rt.db
    .update(passkeys)
    .set({ ...use, lastUsedAt: NOW })
    .where(eq(passkeys.id, passkey.id))
    .returning();
  const progress = used.length > 0 && (await progressById(rt.db, attempt.id, visitor.browserHash));
  if (!progress) return UNKNOWN_PASSKEY;
  await noteStep(rt.db, attempt.id, "passkey_answered", describeUse(passkey, use));

  // Where a provider is required, a passkey cannot be the new sign-in that a login page asks for.
  const adding = signIn.stepsUp || !progress.facts.provider?.required ? present?.session : null;
  const refusal = refusalOf(rt.settings, progress.facts, "passkey", adding);
  if (refusal) await refuseAttempt(rt, attempt, refusal, visitor.ip);
  if (refusal === "mailbox_recheck" || refusal === "sso_required")
    return signInWithAddress(rt, visitor, { ...request, email, notice: "recheck" });
  const confirmation = !refusal && (await confirmAttempt(rt, progress, { ...visitor, via: "link", method: "passkey" }));
  return confirmation
    ? redirectFor(rt, progress, confirmation)
    : fail("sign_up_not_allowed", { say: "passkey.refused" });
}
