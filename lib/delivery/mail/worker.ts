import { type SQL, sql } from "drizzle-orm";
import { decodeRow, type JsonRow, only, preparedRows, seconds, withEffects } from "@/lib/base/db/database";
import { type Attempt, attempts } from "@/lib/base/db/schema";
import { mailboxSql } from "@/lib/base/db/schema/columns";
import { eventEffects } from "@/lib/base/events/record";
import { incidentEffect } from "@/lib/base/limits/incidents";
import { IS_DUE, type Job, stillOurs, TAKE_LEASE, type Worker } from "@/lib/base/outbox/queue";
import type { Delivery } from "@/lib/base/runtime/parts";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { BrandJson } from "@/lib/directory/brand/brand";
import { brandOf, brandSql } from "@/lib/directory/brand/brand";
import { lifecycleEvent } from "@/lib/sign-in/attempts/status";
import { deliveryEffect } from "@/lib/sign-in/attempts/timeline";
import { composeSignInMail } from "./compose";
import { HELD_BACK, holdEffect, takeTurn } from "./held-addresses";

interface MailJob extends Job {
  attempt: Attempt;
  brand: BrandJson;
  /** Its address, or the same without a plus tag, if that is held back: the mail must wait its turn. */
  held: string | null;
  now: Date;
}

interface Claimed extends Job {
  attempt: JsonRow;
  brand: BrandJson;
  held: string | null;
  now: string;
}

/** 1, 2, 4 … 60 seconds: someone is waiting at a screen. */
function retryDelaySeconds(attempts: number): number {
  return Math.min(60, 2 ** (attempts - 1));
}

/** The newest first: behind a backlog, the person who has just asked is the one still waiting. */
async function claim(rt: Runtime, room: number): Promise<MailJob[]> {
  const claimed = await preparedRows<Claimed>(
    rt.db,
    sql`
      with claimed as (
        update outbox set ${TAKE_LEASE}
        where id = any(array(select id from outbox where session_id is not null and ${IS_DUE}
                             order by id desc limit ${room} for update skip locked))
        returning id, attempts, session_id, holdable)
      select id::float8, attempts, to_json(now()) as now,
        (select min(h.email) from held_addresses h where holdable and h.email = any(
          (select array[email, ${sql.raw(mailboxSql("email"))}] from passwordless_sessions s where s.id = session_id)::text[])) as held,
        (select to_json(s) from passwordless_sessions s where s.id = session_id) as attempt,
        (select ${brandSql(sql`s.app_id`, sql`s.organization_id`)}
         from passwordless_sessions s where s.id = session_id) as brand
      from claimed`,
    "change",
  );
  return claimed.map((row) => ({
    id: row.id,
    attempts: row.attempts,
    attempt: decodeRow(attempts, row.attempt),
    brand: row.brand,
    held: row.held,
    now: new Date(row.now),
  }));
}

type Result = Omit<Delivery, "outcome"> & { outcome: Delivery["outcome"] | "dropped"; held?: true };

/** Why the mail is not to be tried now, if it is not. */
async function reasonNotToSend(rt: Runtime, { id, attempt, held, now }: MailJob): Promise<Result | null> {
  // The replica that first sent this may have died before it could say so.
  if (attempt.status === "confirmed" || attempt.status === "completed") {
    return { outcome: "dropped", reply: "Not sent: it had already been used" };
  }
  if (attempt.stoppedAt) return { outcome: "dropped", reply: `Not sent: it had been ${attempt.status}` };
  if (attempt.expiresAt <= now) {
    const failureClass = attempt.failureClass ?? "route";
    return { outcome: "failed", failureClass, reply: "Not sent: it expired before a mail server accepted it" };
  }
  if (!rt.keyring.has(attempt.secretId)) {
    return { outcome: "deferred", reply: "Waiting for a replica that has the secret it was made with" };
  }
  if (!held || (await takeTurn(rt.db, held, id))) return null;
  return {
    outcome: "dropped",
    held: true,
    reply: HELD_BACK,
  };
}

function consequences({ attempt }: MailJob, { outcome, reply, route, held, failureClass }: Result): SQL[] {
  const update = (changes: SQL): SQL =>
    sql`update passwordless_sessions set ${changes} from cause where id = cause.session_id`;
  const details = { route: route?.role ?? null };
  switch (outcome) {
    case "accepted":
      return [
        // Unless a bounce has already come in.
        update(sql`delivery = 'accepted', accepted_at = coalesce(accepted_at, now()),
          failure_class = case when mail_fate = 'bounced' then failure_class end`),
        ...eventEffects([lifecycleEvent("sent", attempt, details)]),
      ];
    case "deferred":
      return [update(sql`delivery = 'retrying', failure_class = ${failureClass ?? null}`)];
    case "dropped":
      return [
        update(sql`delivery = case when accepted_at is null then 'none' else 'accepted' end,
          mail_fate = coalesce(mail_fate, ${held ? "held" : null})`),
      ];
    case "failed":
      return [
        update(sql`delivery = 'failed', delivery_failed_at = now(), failure_class = ${failureClass ?? null}`),
        incidentEffect("mail_failed", attempt.email, null),
        ...(failureClass === "address" ? [holdEffect(attempt.email, "bounced", reply)] : []),
        ...eventEffects([lifecycleEvent("send_failed", attempt, { ...details, failure_class: failureClass })]),
      ];
  }
}

async function deliver(rt: Runtime, job: MailJob): Promise<void> {
  const { attempt, brand } = job;
  const notSent = await reasonNotToSend(rt, job);
  const tries: Result[] = notSent
    ? [notSent]
    : await rt.mailer.send(await composeSignInMail(rt, attempt, brandOf(rt.settings, ...brand), job));
  const result = only(tries.slice(-1));
  const { outcome, reply, retryAfterSeconds = retryDelaySeconds(job.attempts) } = result;
  const nextTry = sql`least(now() + ${seconds(retryAfterSeconds)}, ${attempt.expiresAt}::timestamptz)`;
  const finish =
    outcome === "deferred"
      ? sql`update outbox set leased_until = null, run_at = ${nextTry} where ${stillOurs(job)} returning session_id`
      : sql`delete from outbox where ${stillOurs(job)} returning session_id`;
  const timeline = tries.map((tried, index) =>
    deliveryEffect(job, { ...tried, kind: tried === result ? `mail_${outcome}` : "mail_deferred", place: index }),
  );
  await withEffects(rt.db, finish, [...timeline, ...consequences(job, result)]);
  rt.metrics.deliveries.inc({ kind: "mail", outcome });
  rt.outbox.wakeWebhooks();
  if (outcome === "deferred" || outcome === "failed")
    rt.log.warn({ session: attempt.id, outcome, reply }, "Mail was not accepted");
}

export function mailWorker(runtime: () => Runtime): Worker<MailJob> {
  return {
    concurrency: () => runtime().mailer.capacity(),
    restMs: 0,
    holdsBack: false,
    claim: (room) => claim(runtime(), room),
    run: (job) => deliver(runtime(), job),
  };
}
