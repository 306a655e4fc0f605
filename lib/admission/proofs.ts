// What each way of signing in proves, and what each proof is enough for.

import type { Method, Proof, ProofTimes, UserSession } from "@/lib/base/db/schema";
import { USER_SESSION_SECONDS } from "@/lib/base/http/cookies";
import type { Facts } from "./facts";
import { usedProviderCounts } from "./vouching";

/** A method that is missing here does not compile. */
export const PROOF_OF: Record<Method, Proof> = {
  link: "mailbox",
  sign_in_code: "mailbox",
  // A mail scanner can click a button too.
  one_click: "button",
  // The API hands these to its caller, so they say nothing about who reads the mailbox.
  api_link: "caller",
  magic_auth: "caller",
  provider: "provider",
  google: "provider",
  microsoft: "provider",
};

/** What an older replica is told. It must never take a proof for more than it is, and `mailbox` opens its console. */
export const PROOF_FOR_OLDER_REPLICAS: Record<Proof, NonNullable<UserSession["proof"]>> = {
  mailbox: "mailbox",
  button: "button",
  caller: "caller",
  provider: "caller",
};

const ENOUGH_FOR = {
  /** Switching organization, and managing devices. */
  account: ["mailbox", "caller", "provider"],
  apps: ["mailbox", "provider"],
  /** A provider only if an owner has said so. */
  console: ["mailbox", "provider"],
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

/** Those of the session's proofs that count as things stand. Where a provider is required, mail proves nothing. */
export function countingProofs(facts: Facts, session: ProvedSession): ProofTimes {
  const { provider, ...others } = proofTimesOf(session);
  const vouched = provider !== undefined && usedProviderCounts(facts) && { provider };
  return { ...(!facts.provider?.required && others), ...vouched };
}

/** The session's proofs that are enough for `purpose`, with their times. */
function proofsFor(facts: Facts, session: ProvedSession, purpose: keyof typeof ENOUGH_FOR): [Proof, number][] {
  const times = countingProofs(facts, session);
  // A weaker sign-in extends a cookie's life, but not that of its stronger proofs. Tokens have a lifetime of their own.
  const oldest = session.cookieHash && session.proofTimes ? facts.now.getTime() - USER_SESSION_SECONDS * 1000 : 0;
  return ENOUGH_FOR[purpose].flatMap((proof): [Proof, number][] => {
    const keptOut = proof === "provider" && purpose === "console" && !facts.usedProvider?.opensConsole;
    const time = times[proof] ?? 0;
    return time > oldest && !keptOut ? [[proof, time]] : [];
  });
}

/** When the session last got a proof that is enough for `purpose`. Null if it has none. */
export function provedAt(facts: Facts, session: ProvedSession, purpose: keyof typeof ENOUGH_FOR): Date | null {
  const times = proofsFor(facts, session, purpose).map(([, time]) => time);
  return times.length > 0 ? new Date(Math.max(...times)) : null;
}

/**
 * When the person last logged in, in OpenID Connect's sense. A provider signs people in from a session of its own, so
 * there it is the time that the provider gave. Null if that is not known.
 */
export function loggedInAt(facts: Facts, session: UserSession): Date | null {
  const times = proofsFor(facts, session, "apps").map(([proof, time]) =>
    proof === "provider" ? (session.providerAuthTime?.getTime() ?? 0) : time,
  );
  const latest = Math.max(0, ...times);
  return latest > 0 ? new Date(latest) : null;
}
