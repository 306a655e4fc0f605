import { type SQL, sql } from "drizzle-orm";
import { refusalOf } from "@/lib/admission/admission";
import type { Facts } from "@/lib/admission/facts";
import { withEffects } from "@/lib/base/db/database";
import { insertCause } from "@/lib/base/db/insert-effect";
import type { Attempt } from "@/lib/base/db/schema";
import { attempts } from "@/lib/base/db/schema";
import { eventEffects, type NewEvent } from "@/lib/base/events/record";
import { newId } from "@/lib/base/ids";
import { incidentEffect } from "@/lib/base/limits/incidents";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { hashToken } from "@/lib/base/secrets/tokens";
import { linkToken } from "@/lib/sign-in/attempts/secrets";
import { DEFAULT_LIFETIME_SECONDS, lifecycleEvent } from "@/lib/sign-in/attempts/status";
import { proofOfWay } from "@/lib/sign-in/attempts/ways";

type Draft = Pick<Attempt, "source"> & Partial<Attempt>;

/** A new attempt for the address of `facts`: pending, or refused if admission says so. */
export function draftAttempt(rt: Runtime, facts: Facts, draft: Draft, lifetimeSeconds?: number): Attempt {
  const { connection, now } = facts;
  const reason = refusalOf(rt.settings, facts, proofOfWay(draft.way));
  const identity = {
    id: newId(draft.source === "magic_auth" ? "magic_auth" : "passwordless_session"),
    secretId: rt.keyring.currentId,
  };
  const lifetime = lifetimeSeconds ?? connection?.lifetimeSeconds ?? DEFAULT_LIFETIME_SECONDS;
  return {
    // Not spread: V8 builds a long literal that starts with a spread slowly enough to show in profiles.
    id: identity.id,
    secretId: identity.secretId,
    email: facts.email,
    status: reason ? "refused" : "pending",
    reason,
    way: null,
    providerId: null,
    vouched: null,
    tokenHash: reason || draft.source === "magic_auth" ? null : hashToken(linkToken(rt, identity)),
    connectionId: connection?.id ?? null,
    organizationId: connection
      ? connection.organizationId
      : (draft.formOrganizationId ?? facts.domain?.organizationId ?? null),
    userId: facts.user?.id ?? null,
    formOrganizationId: null,
    formConnectionId: null,
    chosenOrganizationId: null,
    appId: null,
    redirectUri: null,
    state: null,
    codeChallenge: null,
    returnTo: null,
    locale: null,
    browserHash: null,
    prefilled: false,
    askerReturned: false,
    ip: null,
    userAgent: null,
    guesses: 0,
    returningGuesses: 0,
    createdAt: now,
    expiresAt: new Date(now.getTime() + lifetime * 1000),
    mailFate: null,
    failureClass: null,
    acceptedAt: null,
    deliveryFailedAt: null,
    openedAt: null,
    confirmedAt: null,
    completedAt: null,
    stoppedAt: reason ? now : null,
    ...draft,
    delivery: reason ? "none" : (draft.delivery ?? "none"),
  };
}

export function queueMailEffect({ holdable }: { holdable: boolean }): SQL {
  return sql`insert into outbox (session_id, holdable) select id, ${holdable} from cause`;
}

/** One statement whether the attempt is pending or refused, so that the time it takes tells a stranger nothing. */
export async function insertAttempt(
  rt: Runtime,
  attempt: Attempt,
  more: { effects?: SQL[]; events?: NewEvent[] } = {},
): Promise<void> {
  const refused = attempt.status === "refused";
  await withEffects(rt.db, insertCause(attempts, attempt), [
    ...(attempt.delivery === "queued"
      ? [queueMailEffect({ holdable: attempt.browserHash !== null && !attempt.askerReturned })]
      : []),
    ...(refused ? [incidentEffect("refused", attempt.email, attempt.ip)] : []),
    ...eventEffects([lifecycleEvent(refused ? "refused" : "created", attempt), ...(more.events ?? [])]),
    ...(more.effects ?? []),
  ]);
  // For a refused form as well, so that the work which follows the answer differs as little as it can.
  if (attempt.source !== "api") rt.outbox.wakeMail();
  rt.outbox.wakeWebhooks();
}
