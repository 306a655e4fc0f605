// An authorization code stands for an authentication until it is exchanged, whichever way in produced it.

import type { SQL } from "drizzle-orm";
import { sql } from "drizzle-orm";
import { seconds } from "@/lib/base/db/database";
import type { Attempt, Confirmation, Method, Proof } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Authentication, SignedIn, Spending } from "@/lib/sessions/authentication";
import { authenticated } from "@/lib/sessions/authentication";
import type { Holder } from "@/lib/sessions/open";
import type { EventType } from "@/lib/sign-in/attempts/authentication-events";
import { authenticationEvent, eventTypeOf } from "@/lib/sign-in/attempts/authentication-events";
import type { Progress } from "@/lib/sign-in/attempts/progress";
import { AUTHORIZATION_CODE_SECONDS, lifecycleEvent } from "@/lib/sign-in/attempts/status";

export interface Redemption extends Holder {
  eventType: EventType;
  idempotencyHash?: string | null;
}

/** The confirmations of earlier releases have no method, and those of format 1 no proof either. */
export function methodOf({ attempt, facts }: Progress, confirmation: Confirmation): Method {
  if (confirmation.method) return confirmation.method;
  if (!attempt.browserHash) return attempt.source === "magic_auth" ? "magic_auth" : "api_link";
  const mayBeOneClick = confirmation.browserHash !== attempt.browserHash && facts.connection?.confirmation === "button";
  if (confirmation.proof ? confirmation.proof === "button" : mayBeOneClick) return "one_click";
  return confirmation.via === "code" ? "sign_in_code" : "link";
}

/** Spending it completes the attempt. `effects` are what the way in stores with that. */
export function authenticateByCode(
  progress: Progress,
  confirmation: Confirmation,
  { eventType, client, idempotencyHash = null }: Redemption,
  effects: (signedIn: SignedIn) => SQL[],
): Authentication {
  const { attempt, facts } = progress;
  const method = methodOf(progress, confirmation);

  function spend(signedIn: SignedIn, condition: SQL): Spending {
    const { user, session } = signedIn;
    const completed: Attempt = { ...attempt, status: "completed", userId: user.id };
    // The status must be as it was read, so that of several confirmations exactly one completes the attempt.
    const cause = sql`
      update grants set exchanged_at = now(), user_session_id = ${session.id}, idempotency_hash = ${idempotencyHash}
      where code_hash = ${confirmation.codeHash} and exchanged_at is null and revoked_at is null
        and created_at > now() - ${seconds(AUTHORIZATION_CODE_SECONDS)}
        and exists (select from passwordless_sessions where id = ${attempt.id} and stopped_at is null
                    and status = ${attempt.status === "completed" ? "completed" : "confirmed"} for no key update)
        and ${condition}
      returning session_id`;
    const complete = sql`update passwordless_sessions set status = 'completed', completed_at = coalesce(completed_at, now()),
      user_id = ${user.id} from cause where id = cause.session_id`;
    const events = [
      authenticationEvent(eventTypeOf(method, eventType), completed, client, { userSessionId: session.id }),
      ...(attempt.status === "completed" ? [] : [lifecycleEvent("completed", completed)]),
    ];
    return { cause, effects: [complete, ...effects(signedIn)], events };
  }

  return authenticated({
    facts,
    method,
    vouched: attempt.vouched,
    at: facts.now,
    chosenOrganizationId: attempt.chosenOrganizationId,
    origin: { attemptId: attempt.id, via: confirmation.via, loginOrganizationId: attempt.formOrganizationId },
    spend,
  });
}

/** What a way in adds to the exchange of one of its codes. */
export interface SignInSteps {
  /** Stored together with the session. */
  effects(progress: Progress, confirmation: Confirmation, proof: Proof, signedIn: SignedIn): SQL[];
  /** Runs once the person is signed in. */
  afterwards(rt: Runtime, progress: Progress, confirmation: Confirmation, proof: Proof): Promise<void>;
}
