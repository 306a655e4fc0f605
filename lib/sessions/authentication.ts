import type { SQL } from "drizzle-orm";
import type { Facts } from "@/lib/admission/facts";
import { PROOF_OF } from "@/lib/admission/proofs";
import type { Membership, Method, Proof, User, UserSession, Vouched } from "@/lib/base/db/schema";
import type { NewEvent } from "@/lib/base/events/record";

/**
 * The result of every way in: someone has proved who they are. It gives no access by itself. `openSession` asks
 * admission, and spends the proof in the same statement that stores the session.
 */
export interface Authentication {
  /** The address, its user if there is one, and the connection, with all that admission needs to know of them. */
  facts: Facts;
  method: Method;
  proof: Proof;
  at: Date;
  /** What a provider has said of the person. Their names, and their roles in its organization, follow it. */
  vouched: Vouched | null;
  /** The person's answer, if they were asked which of their organizations to enter. */
  chosenOrganizationId: string | null;
  /** The attempt whose timeline shows this sign-in. Sessions from the same confirmation of it end together. */
  origin: Pick<UserSession, "attemptId" | "via" | "loginOrganizationId">;
  /** `condition` must be part of the statement's own, so that nothing is spent unless it holds. */
  spend(signedIn: SignedIn, condition: SQL): Spending;
}

export interface Spending {
  /** Returns a row if it has used the proof up, which it must do at most once. */
  cause: SQL;
  /** What else the way in has to store with it. See `withEffects`. */
  effects: SQL[];
  events: NewEvent[];
}

export interface SignedIn {
  user: User;
  session: UserSession;
  membership: Membership | null;
  /** The database's time. */
  now: Date;
}

/** A way in names its method, and never its own proof. */
export function authenticated(details: Omit<Authentication, "proof">): Authentication {
  return { ...details, proof: PROOF_OF[details.method] };
}
