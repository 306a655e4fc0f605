// Who may add, rename or remove a passkey. Only admission.ts calls this.
import type { PasskeyFacts } from "@/lib/directory/passkeys/facts";
import type { Judged, Purpose } from "./proofs";
import { provedWithin } from "./proofs";
import type { StepUp } from "./reasons";

const FRESH_SECONDS = 600;

/** If mail alone could change a mailbox's passkeys, whoever reads that mail would meet every requirement. */
export function checkMayChangePasskeys(judged: Judged, passkeys: PasskeyFacts): StepUp | null {
  const fresh = (purpose: Purpose): boolean => provedWithin(judged, purpose, FRESH_SECONDS);
  if (fresh("operator")) return null;
  const hasSome = passkeys.confirming.length > 0;
  if (!hasSome && (passkeys.enrolmentClosed || passkeys.locked)) return "operator_required";
  if (hasSome && passkeys.requiredSomewhere) return fresh("passkey") ? null : "passkey_required";
  // A passkey opens the console, so for an admin's mailbox only a proof that opens it too can add one.
  return fresh(passkeys.mailboxHasAdmin ? "console" : "apps") ? null : "weak_proof";
}
