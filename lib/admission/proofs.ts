// What each way of signing in proves, and what each proof is enough for.

import type { Method, Proof, ProofTimes, UserSession } from "@/lib/base/db/schema";
import { USER_SESSION_SECONDS } from "@/lib/base/http/cookies";

/** A method that is missing here does not compile. */
export const PROOF_OF: Record<Method, Proof> = {
  link: "mailbox",
  sign_in_code: "mailbox",
  // A mail scanner can click a button too.
  one_click: "button",
  // The API hands these to its caller, so they say nothing about who reads the mailbox.
  api_link: "caller",
  magic_auth: "caller",
};

const ENOUGH_FOR = {
  /** Switching organization, and managing devices. */
  account: ["mailbox", "caller"],
  apps: ["mailbox"],
  console: ["mailbox"],
} satisfies Record<string, Proof[]>;

export type ProvedSession = Pick<UserSession, "proof" | "proofTimes" | "provedEmail" | "createdAt" | "cookieHash">;

export function proofTimesOf({ proof, proofTimes, provedEmail, createdAt }: ProvedSession): ProofTimes {
  // Format 1 recorded only whether its own form had proved the address. Its migration marks the other cases.
  return proofTimes ?? { [proof ?? (provedEmail ? "mailbox" : "caller")]: createdAt.getTime() };
}

/** When the person last signed in, in any way. */
export function lastProvedAt(session: ProvedSession): number {
  return Math.max(...Object.values(proofTimesOf(session)));
}

/** When the session last got a proof that is enough for `purpose`. Null if it has none. */
export function provedAt(session: ProvedSession, purpose: keyof typeof ENOUGH_FOR, now: Date): Date | null {
  const times = proofTimesOf(session);
  const latest = Math.max(...ENOUGH_FOR[purpose].map((proof) => times[proof] ?? 0));
  // A weaker sign-in extends a cookie's life, but not that of its stronger proofs. Tokens have a lifetime of their own.
  const oldest = session.cookieHash && session.proofTimes ? now.getTime() - USER_SESSION_SECONDS * 1000 : 0;
  return latest > oldest ? new Date(latest) : null;
}
