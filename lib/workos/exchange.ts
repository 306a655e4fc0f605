import { and, eq, sql } from "drizzle-orm";
import { invitationFor } from "@/lib/admission/accept-invitation";
import { membershipIn } from "@/lib/admission/facts";
import { PROOF_OF } from "@/lib/admission/proofs";
import { REASONS } from "@/lib/admission/reasons";
import type { Confirmation, Invitation } from "@/lib/base/db/schema";
import { confirmations } from "@/lib/base/db/schema";
import { type Failure, fail, isFailure } from "@/lib/base/failure";
import type { Client } from "@/lib/base/http/visitor";
import { exchangeRule } from "@/lib/base/limits/rules";
import type { SecondStep } from "@/lib/base/runtime/atomically";
import { throttle } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { commit } from "@/lib/base/runtime/transact";
import { answersChallenge, isCodeVerifier, VERIFIER_RULE } from "@/lib/base/secrets/pkce";
import { hashToken } from "@/lib/base/secrets/tokens";
import { identifySession } from "@/lib/sessions/admitted";
import { endWithoutSiblings } from "@/lib/sessions/end";
import type { EventType } from "@/lib/sign-in/attempts/authentication-events";
import { eventTypeOf, recordFailedAuthentication } from "@/lib/sign-in/attempts/authentication-events";
import { type Progress, progressByCode } from "@/lib/sign-in/attempts/progress";
import { recordVisit } from "@/lib/sign-in/attempts/timeline";
import { methodOf } from "@/lib/sign-in/codes/authenticate";
import { hasExpired } from "@/lib/sign-in/codes/confirmation";
import { redeemCode } from "@/lib/sign-in/finish";
import { enterByInvitation } from "./invitation-token";
import type { Refreshed } from "./refresh";

export interface Exchange {
  eventType: EventType;
  code: string;
  codeVerifier: string | undefined;
  hasApiKey: boolean;
  /** The person's address and browser, if the app passed them on. */
  client: Client;
  idempotencyKey: string | undefined;
  invitationToken: string | undefined;
}

function callerProblem({ attempt }: Progress, { codeVerifier, hasApiKey }: Exchange): Failure | null {
  if (!attempt.codeChallenge) {
    if (!hasApiKey)
      return fail("invalid_client", { message: "This code was issued without PKCE, so client_secret is required." });
    // An app that sends a verifier relies on it. Ignoring it would let an attacker slip in a code of their own.
    return codeVerifier ? fail("invalid_grant", { message: "This code was issued without a code_challenge." }) : null;
  }
  if (!codeVerifier) return fail("invalid_request", { message: "code_verifier is required for this code." });
  if (!isCodeVerifier(codeVerifier)) return fail("invalid_grant", { message: VERIFIER_RULE });
  const verified = answersChallenge(codeVerifier, attempt.codeChallenge);
  return verified ? null : fail("invalid_grant", { message: "code_verifier does not match the code_challenge." });
}

const REPLAYED = fail("invalid_grant", {
  message: "The code was already exchanged, so the session it gave has been revoked.",
});

/** A code that comes back may have been stolen, so what it produced is revoked, unless this is the same request again. */
async function answerReplay(rt: Runtime, exchange: Exchange, refreshToken: string): Promise<Refreshed | Failure> {
  const progress = await progressByCode(rt.db, exchange.code);
  const userSessionId = progress?.confirmation.userSessionId;
  if (!progress || !userSessionId) return fail("invalid_grant", { message: "The code has expired or was revoked." });

  // The stored response normally answers a retry. This is for a server that died before it could store one.
  const { confirmation, facts } = progress;
  const sameKey = exchange.idempotencyKey && confirmation.idempotencyHash === hashToken(exchange.idempotencyKey);
  const live = sameKey && !hasExpired(confirmation, facts.now) && (await identifySession(rt, userSessionId));
  if (live) {
    const { user, session } = live;
    return {
      user,
      session,
      membership: membershipIn(live.facts, session.organizationId),
      now: facts.now,
      refreshToken,
    };
  }
  await commit(rt, (tx) => endWithoutSiblings(tx, userSessionId));
  return REPLAYED;
}

/** True once for each way in which a code fails, however often it is tried. */
async function isNewFailure(rt: Runtime, { codeHash }: Confirmation, { message }: Failure): Promise<boolean> {
  const differs = and(eq(confirmations.codeHash, codeHash), sql`failure is distinct from ${message}`);
  return (await rt.db.update(confirmations).set({ failure: message }).where(differs).returning()).length > 0;
}

function personOf(confirmation: Confirmation, passedOn: Client): Client {
  return { ip: passedOn.ip ?? confirmation.ip, userAgent: passedOn.userAgent ?? confirmation.userAgent };
}

export async function prepareExchange(rt: Runtime, exchange: Exchange): Promise<SecondStep<Refreshed> | Failure> {
  if (!exchange.hasApiKey && !exchange.codeVerifier) {
    return fail("invalid_client", { message: "Send client_secret, or code_verifier if the sign-in used PKCE." });
  }
  const progress = await progressByCode(rt.db, exchange.code);
  // Codes from our own forms are good only at /auth/callback, in the browser that confirmed them.
  if (!progress || progress.attempt.source === "form") return fail("invalid_grant");
  const { attempt, confirmation } = progress;
  const problem = callerProblem(progress, exchange);
  const rule = exchangeRule(rt.settings, confirmation.codeHash, !problem);
  const refused =
    (exchange.hasApiKey ? null : await throttle(rt, rule, "This code is being tried too often.")) ?? problem;
  if (refused) return refused;
  const invitation =
    exchange.invitationToken && (await invitationFor(rt, exchange.invitationToken, attempt.email, attempt.id));
  if (isFailure(invitation)) return invitation;
  if (invitation && PROOF_OF[methodOf(progress, confirmation)] === "button")
    return fail("invitation_invalid", { message: REASONS.weak_proof });
  return (rt) => exchangeCode(rt, exchange, progress, invitation || null);
}

async function exchangeCode(
  rt: Runtime,
  exchange: Exchange,
  progress: Progress & { confirmation: Confirmation },
  invitation: Invitation | null,
): Promise<Refreshed | Failure> {
  const { attempt, confirmation } = progress;
  const { eventType, idempotencyKey } = exchange;
  const client = personOf(confirmation, exchange.client);
  const refreshToken = rt.keyring.derive("refresh-token", exchange.code, attempt.secretId);
  const idempotencyHash = idempotencyKey ? hashToken(idempotencyKey) : null;
  const signedIn = await redeemCode(rt, progress, confirmation, {
    eventType,
    client,
    credential: { refreshToken, confidential: exchange.hasApiKey },
    idempotencyHash,
  });
  const result = signedIn ?? (await answerReplay(rt, exchange, refreshToken));
  if (!isFailure(result))
    return { ...(invitation ? await enterByInvitation(rt, result, invitation) : result), refreshToken };
  if (!(await isNewFailure(rt, confirmation, result))) return result;
  if (result === REPLAYED) await recordVisit(rt.db, attempt, { ...exchange.client, kind: "replay" });
  return recordFailedAuthentication(
    rt,
    eventTypeOf(methodOf(progress, confirmation), eventType),
    attempt,
    client,
    result,
  );
}
