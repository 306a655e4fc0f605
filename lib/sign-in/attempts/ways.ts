import type { Attempt, Proof } from "@/lib/base/db/schema";

const PROOF_OF_WAY: Record<NonNullable<Attempt["way"]>, Proof> = {
  provider: "provider",
  passkey: "passkey",
  operator_link: "operator",
  invitation: "mailbox",
  account_link: "caller",
};

/** The best proof that an attempt can end in, for asking admission before it is confirmed. */
export function proofOfWay(way: Attempt["way"] | undefined): Proof {
  return way ? PROOF_OF_WAY[way] : "mailbox";
}
