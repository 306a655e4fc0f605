import type { SQL } from "drizzle-orm";
import { sql } from "drizzle-orm";
import { PROOF_FOR_OLDER_REPLICAS, PROOF_OF } from "@/lib/admission/proofs";
import { withParameters } from "@/lib/base/addresses/redirect-uri";
import { withEffectsUnlessConflict } from "@/lib/base/db/database";
import { insertEffect } from "@/lib/base/db/insert-effect";
import type { Confirmation, Method } from "@/lib/base/db/schema";
import { confirmations } from "@/lib/base/db/schema";
import { eventEffects } from "@/lib/base/events/record";
import type { Client } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { hashToken } from "@/lib/base/secrets/tokens";
import type { Choice } from "@/lib/sessions/choose-organization";
import { choicesFor } from "@/lib/sessions/choose-organization";
import { noteBrowserEffect } from "@/lib/sign-in/attempts/browsers";
import type { Progress } from "@/lib/sign-in/attempts/progress";
import { authorizationCode, formState } from "@/lib/sign-in/attempts/secrets";
import { AUTHORIZATION_CODE_SECONDS, lifecycleEvent } from "@/lib/sign-in/attempts/status";
import { proofOfWay } from "@/lib/sign-in/attempts/ways";

export interface Confirmer extends Client {
  via: Confirmation["via"];
  browserHash: string | null;
  method: Method;
  /** The person typed their address in this browser just now. */
  typedAddress?: boolean;
}

/** Stores a confirmation if `cause` returns a row. False if it returns none, or another request stored this one first. */
export function storeConfirmation(
  rt: Runtime,
  cause: SQL,
  confirmation: Confirmation,
  effects: SQL[] = [],
): Promise<boolean> {
  return withEffectsUnlessConflict(rt.db, cause, [insertEffect(confirmations, confirmation), ...effects]);
}

export function draftConfirmation(
  rt: Runtime,
  { attempt, facts }: Progress,
  draft: Pick<Confirmation, "via" | "repeat" | "method" | "proof" | "browserHash" | "ip" | "userAgent">,
): Confirmation {
  const { via, repeat, method, proof, browserHash, ip, userAgent } = draft;
  const createdAt = facts.now;
  return {
    attemptId: attempt.id,
    codeHash: hashToken(authorizationCode(rt, attempt, { via, repeat, createdAt })),
    ...{ via, repeat, method, proof, browserHash, ip, userAgent, createdAt },
    exchangedAt: null,
    userSessionId: null,
    idempotencyHash: null,
    revokedAt: null,
    failure: null,
  };
}

/**
 * Spends the link or the sign-in code and issues an authorization code; null if another request got there first.
 * The link works only while the attempt is pending. The code also works after the link was confirmed elsewhere.
 */
export async function confirmAttempt(
  rt: Runtime,
  progress: Progress,
  confirmer: Confirmer,
): Promise<Confirmation | null> {
  const { attempt, browser } = progress;
  const { via, browserHash, method, typedAddress = false } = confirmer;
  const confirmation = draftConfirmation(rt, progress, {
    ...confirmer,
    repeat: 0,
    proof: PROOF_FOR_OLDER_REPLICAS[PROOF_OF[method]],
  });
  const spend = sql`
    update passwordless_sessions set status = case when status = 'pending' then 'confirmed' else status end,
      confirmed_at = now(), opened_at = coalesce(opened_at, now())
    where id = ${attempt.id} and expires_at > now() and stopped_at is null
      and (status = 'pending' or (${via === "code"} and status in ('confirmed', 'completed')))
    returning id`;
  const won = await storeConfirmation(rt, spend, confirmation, [
    ...(browserHash && !browser.known ? [noteBrowserEffect(attempt.email, browserHash, { typed: typedAddress })] : []),
    ...eventEffects(
      attempt.status === "pending" ? [lifecycleEvent("confirmed", { ...attempt, status: "confirmed" })] : [],
    ),
  ]);
  if (!won) return null;
  rt.outbox.wakeWebhooks();
  return confirmation;
}

export function hasExpired({ createdAt }: { createdAt: Date }, now: Date): boolean {
  return createdAt.getTime() + AUTHORIZATION_CODE_SECONDS * 1000 <= now.getTime();
}

/** A confirmation and its repeats are revoked together. */
export function isRevoked({ attempt, confirmations: all }: Progress, { via }: Confirmation): boolean {
  return attempt.stoppedAt !== null || all.some((other) => other.via === via && other.revokedAt);
}

/** The organizations among which a hosted sign-in still has to ask. Empty if there is nothing to ask. */
export function openChoices(rt: Runtime, { attempt, facts }: Progress): Choice[] {
  const asks = attempt.source === "hosted" && !attempt.chosenOrganizationId && attempt.status !== "completed";
  const choices = asks ? choicesFor(rt, facts, proofOfWay(attempt.way)) : [];
  return choices.length > 1 ? choices : [];
}

/** On to the redirect URI with the code, which stays unknown until any question has been answered. */
export function redirectFor(rt: Runtime, progress: Progress, confirmation: Confirmation): string {
  const { attempt } = progress;
  if (openChoices(rt, progress).length > 0) return `${rt.settings.origin}/login/organization/${attempt.id}`;
  return withParameters(attempt.redirectUri ?? rt.settings.callbackUrl, {
    code: authorizationCode(rt, attempt, confirmation),
    state: attempt.source === "form" ? formState(rt, attempt) : attempt.state,
  });
}
