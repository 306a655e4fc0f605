import { sql } from "drizzle-orm";
import { type Db, rows } from "@/lib/base/db/database";
import type { Outbox } from "@/lib/base/runtime/parts";
import { type Queue, RENEW_EVERY_MS } from "./queue";

/** Polling finds retries that have come due and the jobs of replicas that died. New jobs do not wait for it. */
const POLL_MS = 1000;

/** Each has a queue of its own, so that neither a slow endpoint nor a long list of invitations holds up a sign-in. */
export function createOutbox(
  {
    mail,
    invitations,
    webhooks,
    jobs,
    cleanups,
  }: Record<"mail" | "invitations" | "webhooks" | "jobs" | "cleanups", Queue>,
  { resident }: { resident: boolean },
): Outbox {
  const queues = [mail, invitations, webhooks, jobs, cleanups];
  let woken = false;

  function waker(queue: Queue): () => void {
    if (resident) return queue.wake;
    return () => {
      woken = true;
    };
  }

  async function drain(): Promise<void> {
    woken = false;
    // Webhooks and jobs again at the end, because delivering a mail and cleaning up both cause them.
    const cleaned = cleanups.drain().then(() => Promise.all([webhooks.drain(), jobs.drain()]));
    await Promise.all([
      mail.drain().then(webhooks.drain),
      invitations.drain(),
      webhooks.drain(),
      jobs.drain(),
      cleaned,
    ]);
  }

  const poll = resident ? setInterval(() => queues.map((queue) => queue.wake()), POLL_MS) : undefined;
  // A renewal that fails is an outage, which the claims report.
  const renewal = setInterval(() => queues.map((queue) => queue.renewLeases().catch(() => {})), RENEW_EVERY_MS).unref();

  return {
    wakeMail: waker(mail),
    wakeInvitations: waker(invitations),
    wakeWebhooks: waker(webhooks),
    wakeJobs: waker(jobs),
    drain,
    drainIfWoken: async () => (woken ? drain() : undefined),
    async stop() {
      clearInterval(poll);
      await Promise.all(queues.map((queue) => queue.stop()));
      clearInterval(renewal);
    },
  };
}

export interface Backlog {
  kind: "mail" | "invitation" | "webhook" | "notice" | "cleanup";
  depth: number;
  oldestSeconds: number;
}

export function backlog(db: Db): Promise<Backlog[]> {
  const measures = sql`count(*)::int as depth, coalesce(extract(epoch from now() - min(created_at)), 0)::int as "oldestSeconds"`;
  return rows<Backlog>(
    db,
    sql`select 'mail' as kind, ${measures} from outbox where session_id is not null union all
        select 'invitation', ${measures} from outbox where invitation_id is not null union all
        select 'webhook', ${measures} from outbox where endpoint_id is not null and status = 'pending' union all
        select 'notice', ${measures} from outbox where kind is not null and status = 'pending' union all
        select 'cleanup', ${measures} from (select run_at as created_at from cleanup_steps) steps`,
  );
}
