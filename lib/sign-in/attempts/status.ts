import { type SQL, sql } from "drizzle-orm";
import type { Attempt, ReportKind } from "@/lib/base/db/schema";
import type { NewEvent } from "@/lib/base/events/record";

export type Status = Attempt["status"];

export const DEFAULT_LIFETIME_SECONDS = 600;
export const LONGEST_LIFETIME_SECONDS = 86_400;
export const AUTHORIZATION_CODE_SECONDS = 300;

/** A confirmed attempt outlasts its link for as long as its authorization code can still be exchanged. */
export function endsAt(attempt: Attempt): Date {
  const codeEnd = attempt.confirmedAt ? attempt.confirmedAt.getTime() + AUTHORIZATION_CODE_SECONDS * 1000 : 0;
  return new Date(Math.max(attempt.expiresAt.getTime(), codeEnd));
}

/** The stored status lags: maintenance writes `expired` a little after the fact. */
export function statusAt(attempt: Attempt, now: Date): Status {
  const open = attempt.status === "pending" || attempt.status === "confirmed";
  return open && endsAt(attempt) <= now ? "expired" : attempt.status;
}

const ENDS_AT = `greatest(expires_at, confirmed_at + interval '${AUTHORIZATION_CODE_SECONDS} seconds')`;

/** `statusAt` in SQL. */
export const CURRENT_STATUS: SQL<Status> = sql.raw(`(case when status in ('pending', 'confirmed')
  and ${ENDS_AT} <= now() then 'expired' else status end)`) as SQL<Status>;

/** False once an attempt's link, its sign-in code and its authorization codes have all run out. */
export const MAY_STILL_GIVE: SQL = sql.raw(`${ENDS_AT} > now()`);

type Step =
  "created" | "sent" | "send_failed" | ReportKind | "confirmed" | "completed" | "expired" | "revoked" | "refused";

/** `attempt` as it is after the step. Never holds the link or a code. */
export function lifecycleEvent(step: Step, attempt: Attempt, details: object = {}): NewEvent {
  return {
    name: `passwordless_session.${step}`,
    organizationId: attempt.organizationId,
    subject: attempt.email,
    data: {
      object: "passwordless_session",
      id: attempt.id,
      email: attempt.email,
      source: attempt.source,
      status: attempt.status,
      reason: attempt.reason,
      user_id: attempt.userId,
      organization_id: attempt.organizationId,
      connection_id: attempt.connectionId,
      expires_at: attempt.expiresAt.toISOString(),
      created_at: attempt.createdAt.toISOString(),
      ...details,
    },
  };
}
