// The two requests of a passkey ceremony: for its options, and with the authenticator's answer.
import { eq } from "drizzle-orm";
import { passkeys } from "@/lib/base/db/schema";
import { type Failure, fail, isFailure } from "@/lib/base/failure";
import { describeDevice } from "@/lib/base/http/device";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Language } from "@/lib/base/language/language";
import { unmailedRules } from "@/lib/base/limits/rules";
import { enforceLimits } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { loadPasskeyFacts } from "@/lib/directory/passkeys/facts";
import { makerOf } from "@/lib/directory/passkeys/names";
import { findPasskeys, type OwnedPasskey } from "@/lib/directory/passkeys/passkeys";
import { identifyCookie } from "@/lib/sessions/admitted";
import type { Identity } from "@/lib/sessions/read";
import { attemptFieldsOf, type LoginRequest } from "@/lib/sign-in/requests/login-request";
import { NOT_CHECKED, recordBadAnswer, signInWithPasskey, UNKNOWN_PASSKEY } from "./attempt";
import { newChallenge, spendChallenge } from "./challenge";
import { addPasskey, decideOnChange, handleOf, NEEDS_FRESH_SIGN_IN } from "./manage";
import { type Answer, challengeOf, checkAssertion, checkCreation, creationOptions, requestOptions } from "./webauthn";

/** On a login page; for someone who is signed in and needs a step-up; and making a new one. */
export const PURPOSES = ["sign_in", "confirm", "add"] as const;

export interface Ceremony {
  purpose: (typeof PURPOSES)[number];
  visitor: Visitor;
  language: Language;
}

const SIGNED_OUT = fail("unauthorized", { say: "login.notDone" });
const TIMED_OUT = fail("invalid_grant", {
  message: "The challenge is wrong, used or too old.",
  say: "passkey.timedOut",
});

function scopeOf({ purpose }: Ceremony, identity: Identity | null): string {
  return purpose === "sign_in" ? purpose : `${purpose} ${identity?.user.id}`;
}

async function confirmingPasskeys(rt: Runtime, { user }: Identity): Promise<OwnedPasskey[]> {
  return (await loadPasskeyFacts(rt.settings, rt.db, user.email)).confirming;
}

/** For signing in, they are the same for everyone, so they reveal nothing about who has a passkey. */
export async function beginCeremony(rt: Runtime, ceremony: Ceremony): Promise<object | Failure> {
  const { purpose, visitor } = ceremony;
  const rpId = rt.settings.rpId ?? "";
  const identity = purpose === "sign_in" ? null : await identifyCookie(rt, visitor.sessionCookie);
  const challenge = await newChallenge(rt, visitor, scopeOf(ceremony, identity));
  if (purpose === "sign_in") return requestOptions(rpId, challenge, []);
  if (!identity) return SIGNED_OUT;
  if (purpose === "confirm") return requestOptions(rpId, challenge, await confirmingPasskeys(rt, identity));
  const { outcome, passkeys: known } = await decideOnChange(rt, identity);
  if (outcome !== "allow") return NEEDS_FRESH_SIGN_IN;
  const { id, email } = identity.user;
  return creationOptions(rt.settings, challenge, { email, handle: await handleOf(rt.db, id), own: known.own });
}

/** Making a passkey shows that the person holds it, so the session gains its proof without a second touch. */
async function finishAdding(
  rt: Runtime,
  { visitor, language }: Ceremony,
  { identity, request, answer }: { identity: Identity; request: LoginRequest; answer: Answer },
): Promise<string | Failure> {
  const created = await checkCreation(rt.settings, answer);
  if (!created) return NOT_CHECKED;
  const name = makerOf(created.aaguid) ?? describeDevice(visitor.userAgent, language).slice(0, 60);
  const passkey = await addPasskey(rt, { identity, visitor, locale: language.locale }, created, name);
  if (isFailure(passkey)) return passkey;
  const signIn = { visitor, request, email: identity.user.email, present: identity, stepsUp: true };
  const { counter, backupEligible, backedUp } = created;
  const location = await signInWithPasskey(rt, signIn, passkey, { counter, backupEligible, backedUp });
  return isFailure(location) ? ((await attemptFieldsOf(rt, request)).returnTo ?? "/dashboard") : location;
}

/** Returns where to go. */
export async function finishCeremony(
  rt: Runtime,
  ceremony: Ceremony,
  request: LoginRequest,
  answer: Answer,
): Promise<string | Failure> {
  const { purpose, visitor } = ceremony;
  if (visitor.refusesCookies) return fail("invalid_request", { say: "form.cookies" });
  const limited = await enforceLimits(rt, unmailedRules(rt.settings, visitor.ip), visitor.ip);
  if (limited) return limited;
  // The WorkOS hosted page gives tokens, and has nothing to do with the cookie.
  const identity = request.hosted ? null : await identifyCookie(rt, visitor.sessionCookie);
  const stepping = purpose === "sign_in" ? null : identity;
  if (purpose !== "sign_in" && !stepping) return SIGNED_OUT;
  if (!(await spendChallenge(rt, visitor, scopeOf(ceremony, stepping), challengeOf(answer) ?? ""))) return TIMED_OUT;
  if (stepping && purpose === "add") return finishAdding(rt, ceremony, { identity: stepping, request, answer });

  const [passkey] = await findPasskeys(rt.db, eq(passkeys.credentialId, answer.id));
  if (!passkey) return UNKNOWN_PASSKEY;
  if (stepping && !(await confirmingPasskeys(rt, stepping)).some(({ id }) => id === passkey.id)) return NOT_CHECKED;
  const email = stepping?.user.email ?? passkey.email;
  const present = identity?.user.email === email ? identity : null;
  const signIn = { visitor, request, email, present, stepsUp: stepping !== null };
  const use = await checkAssertion(rt.settings, answer, passkey);
  return typeof use === "string" ? recordBadAnswer(rt, signIn, use) : signInWithPasskey(rt, signIn, passkey, use);
}
