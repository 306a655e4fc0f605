// What the passkey page asks of someone who is signed in.
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Identity } from "@/lib/sessions/read";
import { decideOnChange } from "./manage";

export type PasskeyStep =
  | { kind: "confirm" | "add" | "signInAgain" | "needsOperator" | "unavailable" }
  /** Their passkeys were all made for this other host name. */
  | { kind: "moved"; host: string };

/** `mayChange` says that their sign-in is already fresh enough for a change, and `mailWillDo` that a new mail would be. */
export async function passkeyStepOf(
  rt: Runtime,
  identity: Identity,
): Promise<PasskeyStep & { mayChange: boolean; mailWillDo: boolean }> {
  const { outcome, reason, passkeys } = await decideOnChange(rt, identity);
  const { confirming, requiredSomewhere } = passkeys;
  const more = {
    mayChange: outcome === "allow",
    mailWillDo: reason === "weak_proof" && !(requiredSomewhere && confirming.length > 0),
  };
  if (!rt.settings.rpId) return { ...more, kind: more.mailWillDo ? "signInAgain" : "unavailable" };
  if (confirming.some(({ rpId }) => rpId === rt.settings.rpId)) return { ...more, kind: "confirm" };
  if (more.mayChange) return { ...more, kind: "add" };
  if (more.mailWillDo) return { ...more, kind: "signInAgain" };
  return confirming[0] ? { ...more, kind: "moved", host: confirming[0].rpId } : { ...more, kind: "needsOperator" };
}
