// The checks that keep mail alone from getting round a required passkey. Only admission.ts calls them.
import type { PasskeyFacts } from "@/lib/directory/passkeys/facts";
import type { Judged, Purpose } from "./proofs";
import { provedAt, provedWithin } from "./proofs";
import type { StepUp } from "./reasons";

export const FRESH_SECONDS = 600;

/** If mail alone could change a mailbox's passkeys, whoever reads that mail would meet every requirement. */
export function checkMayChangePasskeys(judged: Judged, passkeys: PasskeyFacts): StepUp | null {
  const fresh = (purpose: Purpose): boolean => provedWithin(judged, purpose, FRESH_SECONDS);
  if (fresh("operator")) return null;
  const hasSome = passkeys.confirming.length > 0;
  if (!hasSome && (passkeys.enrolmentClosed || passkeys.locked)) return "operator_required";
  if (hasSome && fresh("passkey")) return null;
  if (hasSome && passkeys.requiredSomewhere) return "passkey_required";
  // A passkey opens the console, so for an admin's mailbox only a proof that opens it too can add one.
  return fresh(passkeys.mailboxHasAdmin ? "console" : "apps") ? null : "weak_proof";
}

/**
 * Whoever manages an organization can invite a mailbox of their own into its apps. So if one of those requires a passkey,
 * a manager who has one must use it. `passkeys` is null if none does.
 */
export function checkManagersPasskey(judged: Judged, passkeys: PasskeyFacts | null): StepUp | null {
  const isGuarded = passkeys && (passkeys.confirming.length > 0 || passkeys.locked);
  return isGuarded && !provedAt(judged, "passkey") ? "passkey_required" : null;
}
