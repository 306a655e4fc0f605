import { type SQL, sql } from "drizzle-orm";
import { type Db, seconds, withEffects } from "@/lib/base/db/database";
import type { Attempt, TimelineKind } from "@/lib/base/db/schema";
import { timelineEntries } from "@/lib/base/db/schema";
import type { Client } from "@/lib/base/http/visitor";
import { incidentEffect } from "@/lib/base/limits/incidents";
import { routeKey } from "@/lib/base/outbox/route-status";
import type { Delivery } from "@/lib/base/runtime/parts";
import { hashToken } from "@/lib/base/secrets/tokens";
import { oneLine } from "@/lib/base/text";

/** Past this, new kinds of visit are only counted, so that a flood cannot fill the table. */
const MOST_VISIT_ROWS = 50;

export interface Visit extends Client {
  kind: Extract<TimelineKind, "visit" | "wrong_address" | "wrong_code" | "replay" | "other_browser">;
  /** What the visitor was shown. Never what they typed. */
  detail?: string;
  scannerReason?: string | null;
}

export async function recordVisit(db: Db, attempt: Attempt, visit: Visit): Promise<void> {
  const { kind, ip, userAgent, detail = null, scannerReason = null } = visit;
  const fingerprint = hashToken(JSON.stringify([kind, ip, userAgent, detail, scannerReason])).slice(0, 16);
  const opensLink = kind === "visit" || kind === "wrong_address";
  const entry = sql`
    insert into timeline_entries as t (session_id, fingerprint, kind, detail, scanner_reason, ip, user_agent)
    select id, ${fingerprint}, ${kind}, ${detail}, ${scannerReason}, ${ip}, ${userAgent} from cause where fits
    union all select id, 'overflow', 'overflow', null, null, null, null from cause where not fits
    on conflict (session_id, fingerprint) do update set count = t.count + 1, last_at = now()`;

  const effects = [
    entry,
    ...(kind === "visit" || kind === "other_browser" ? [] : [incidentEffect(kind, attempt.email, ip)]),
  ];
  // Only one visit can be the first, so it has room, and needs no transaction.
  const first = sql`update passwordless_sessions set opened_at = now()
    where id = ${attempt.id} and opened_at is null and status = 'pending' and expires_at > now() returning id, true as fits`;
  if (opensLink && !attempt.openedAt && (await withEffects(db, first, effects)).length > 0) return;

  await db.transaction(async (tx) => {
    // The row lock comes first, in a statement of its own, so that the count below sees every earlier visit.
    await tx.execute(sql`
      update passwordless_sessions set opened_at = coalesce(opened_at, case when ${opensLink} and status = 'pending'
        and expires_at > now() then now() end) where id = ${attempt.id}`);
    await withEffects(
      tx,
      sql`select id, (select count(*) filter (where kind not like 'mail%') < ${MOST_VISIT_ROWS}
                        or bool_or(fingerprint = ${fingerprint}) from timeline_entries where session_id = s.id) as fits
          from passwordless_sessions s where id = ${attempt.id}`,
      effects,
    );
  });
}

/** The first tries at each mail get a row each; later ones share the last. */
const TRY_ROWS = 10;

interface MailStep extends Pick<Delivery, "reply" | "route" | "providerId"> {
  kind: TimelineKind;
  /** Among the routes that were tried in one go, which are recorded at the same instant. */
  place: number;
}

export function deliveryEffect(
  job: { id: number; attempts: number },
  { kind, reply, route, providerId, place }: MailStep,
): SQL {
  // Feedback finds the mail's number at the start of this.
  const fingerprint = `${job.id} ${kind} ${Math.min(job.attempts, TRY_ROWS)} ${route?.role ?? ""}`;
  const at = sql`now() + ${seconds(place / 1000)}`;
  return sql`
    insert into timeline_entries as t (session_id, fingerprint, kind, detail, route, provider_id, created_at, last_at)
    select session_id, ${fingerprint}, ${kind}, ${reply}, ${route ? routeKey(route) : null}, ${providerId ?? null}, ${at}, ${at} from cause
    on conflict (session_id, fingerprint) do update set count = t.count + 1, last_at = excluded.last_at, detail = excluded.detail`;
}

/** For a step that happens at most once to an attempt. */
export async function noteStep(db: Db, attemptId: string, kind: TimelineKind, detail: string): Promise<void> {
  await db
    .insert(timelineEntries)
    .values({ attemptId, kind, fingerprint: kind, detail: oneLine(detail, 600) })
    .onConflictDoNothing();
}
