// What each way of signing in proves, and what each proof is enough for.

import type { Method, Proof, ProofTimes, UserSession } from "@/lib/base/db/schema";
import type { Facts } from "./facts";
import type { Rules } from "./person";
import { usedProviderCounts } from "./vouching";

/** A method that is missing here does not compile. */
export const PROOF_OF: Record<Method, Proof> = {
  link: "mailbox",
  sign_in_code: "mailbox",
  invitation: "mailbox",
  // A mail scanner can click a button too.
  one_click: "button",
  // The API hands these to its caller, so they say nothing about who reads the mailbox.
  api_link: "caller",
  magic_auth: "caller",
  provider: "provider",
  google: "provider",
  microsoft: "provider",
  passkey: "passkey",
  operator_link: "operator",
};

/** What an older replica is told. It must never take a proof for more than it is, and `mailbox` opens its console. */
export const PROOF_FOR_OLDER_REPLICAS: Record<Proof, NonNullable<UserSession["proof"]>> = {
  mailbox: "mailbox",
  button: "button",
  caller: "caller",
  provider: "caller",
  passkey: "mailbox",
  operator: "mailbox",
};

const ENOUGH_FOR = {
  /** Switching organization, and managing devices. */
  account: ["mailbox", "caller", "provider", "passkey", "operator"],
  apps: ["mailbox", "provider", "passkey", "operator"],
  /** A provider only if an owner has said so. */
  console: ["mailbox", "provider", "passkey", "operator"],
  /** Where a passkey is required. Whoever runs the command holds the database anyway. */
  passkey: ["passkey", "operator"],
  operator: ["operator"],
  /** What shows that the address is still the person's, which a passkey does not. */
  address: ["mailbox", "provider", "operator"],
} satisfies Record<string, Proof[]>;

export type Purpose = keyof typeof ENOUGH_FOR;

export type ProvedSession = Pick<UserSession, "proof" | "proofTimes" | "provedEmail" | "createdAt" | "cookieHash">;

export function proofTimesOf({ proof, proofTimes, provedEmail, createdAt }: ProvedSession): ProofTimes {
  // Format 1 recorded only whether its own form had proved the address. Its migration marks the other cases.
  return proofTimes ?? { [proof ?? (provedEmail ? "mailbox" : "caller")]: createdAt.getTime() };
}

/** When the person last signed in, in any way. */
export function lastProvedAt(session: ProvedSession): number {
  return Math.max(...Object.values(proofTimesOf(session)));
}

/** A session with the facts about it, under the instance's rules. */
export interface Judged {
  rules: Rules;
  facts: Facts;
  session: ProvedSession;
}

export function oldestUsable({ rules, facts }: Judged): number {
  return facts.now.getTime() - rules.sessionSeconds * 1000;
}

/** The session's proofs, without those that have outlived a session's lifetime. */
export function unexpiredProofs(judged: Judged): ProofTimes {
  const all = Object.entries(proofTimesOf(judged.session));
  return Object.fromEntries(all.filter(([, time]) => time > oldestUsable(judged)));
}

/** Those of the session's proofs that count as things stand. */
export function countingProofs(judged: Judged): ProofTimes {
  const { facts, session } = judged;
  const { provider, ...others } = proofTimesOf(session);
  const vouched: ProofTimes = provider !== undefined && usedProviderCounts(facts) ? { provider } : {};
  if (!facts.provider?.required) return { ...others, ...vouched };
  // Here mail proves nothing, and a passkey only adds to a sign-in that the provider or an operator has allowed.
  const { operator, passkey } = others;
  const allowed = Math.max(vouched.provider ?? 0, operator ?? 0) > oldestUsable(judged);
  if (!allowed && session.cookieHash) return {};
  return { ...vouched, ...(operator && { operator }), ...(passkey && allowed && { passkey }) };
}

/** The session's proofs that are enough for `purpose`, with their times. */
export function proofsFor(judged: Judged, purpose: Purpose): [Proof, number][] {
  const { facts, session } = judged;
  const times = countingProofs(judged);
  // A weaker sign-in extends a cookie's life, but not that of its stronger proofs. Tokens have a lifetime of their own.
  const oldest = session.cookieHash && session.proofTimes ? oldestUsable(judged) : 0;
  return ENOUGH_FOR[purpose].flatMap((proof): [Proof, number][] => {
    const keptOut = proof === "provider" && purpose === "console" && !facts.usedProvider?.opensConsole;
    // Otherwise someone whom the provider has shut out could answer each request for a new sign-in with their passkey.
    const onlyAdds = proof === "passkey" && purpose !== "passkey" && facts.provider?.required;
    const time = times[proof] ?? 0;
    return time > oldest && !keptOut && !onlyAdds ? [[proof, time]] : [];
  });
}

/** When the session last got a proof that is enough for `purpose`. Null if it has none. */
export function provedAt(judged: Judged, purpose: Purpose): Date | null {
  const times = proofsFor(judged, purpose).map(([, time]) => time);
  return times.length > 0 ? new Date(Math.max(...times)) : null;
}

export function provedWithin(judged: Judged, purpose: Purpose, seconds: number): boolean {
  const at = provedAt(judged, purpose);
  return at !== null && judged.facts.now.getTime() - at.getTime() < seconds * 1000;
}

/** What it takes to enter the app that the facts cover. */
export function purposeOfApp({ app }: Facts): Purpose {
  return app?.passkeyRequired ? "passkey" : "apps";
}

/**
 * When the person last logged in, in OpenID Connect's sense. A provider signs people in from a session of its own, so
 * there it is the time that the provider gave. Null if that is not known.
 */
export function loggedInAt(judged: Judged & { session: UserSession }, purpose: Purpose): Date | null {
  const times = proofsFor(judged, purpose).map(([proof, time]) =>
    proof === "provider" ? (judged.session.providerAuthTime?.getTime() ?? 0) : time,
  );
  const latest = Math.max(0, ...times);
  return latest > 0 ? new Date(latest) : null;
}
