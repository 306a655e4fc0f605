import { sql } from "drizzle-orm";
import { decodeRow, type JsonRow, preparedRows } from "@/lib/base/db/database";
import { events, type StoredEvent, type WebhookEndpoint, webhookEndpoints } from "@/lib/base/db/schema";
import { IS_DUE, type Job, TAKE_LEASE, type Worker } from "@/lib/base/outbox/queue";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { serializeEvent } from "@/lib/base/wire/serialize";
import { recordTry } from "@/lib/delivery/record-try";
import { MOST_ENDPOINTS, secretOf } from "./endpoints";
import { postWebhook } from "./post";

/** Each endpoint has slots of its own, so one that hangs holds up only itself. */
const SLOTS_PER_ENDPOINT = 4;
/** Seconds before each retry: about three days in all. */
const RETRY_DELAYS = [1, 5, 30, 120, 600, 1800, 3600, 10_800, 21_600, 43_200, 86_400, 86_400];

interface WebhookJob extends Job {
  endpoint: WebhookEndpoint;
  event: StoredEvent;
}

async function claim(rt: Runtime, running: WebhookJob[]): Promise<WebhookJob[]> {
  const busy: Record<string, number> = {};
  for (const { endpoint } of running) busy[endpoint.id] = (busy[endpoint.id] ?? 0) + 1;
  const claimed = await preparedRows<Job & { endpoint: JsonRow; event: JsonRow }>(
    rt.db,
    sql`
      with claimed as (
        update outbox set ${TAKE_LEASE} where id = any(array(
          select due.id from webhook_endpoints w cross join lateral (
            select id from outbox where endpoint_id = w.id and status = 'pending' and ${IS_DUE} order by run_at
            limit ${SLOTS_PER_ENDPOINT} - coalesce((${JSON.stringify(busy)}::text::json ->> w.id)::int, 0)
            for update skip locked) due
          where w.enabled))
        returning id, attempts, endpoint_id, event_id)
      select id::float8, attempts, (select to_json(w) from webhook_endpoints w where w.id = endpoint_id) as endpoint,
        (select to_json(e) from events e where e.id = event_id) as event
      from claimed`,
    "change",
  );
  return claimed.map((row) => ({
    ...row,
    endpoint: decodeRow(webhookEndpoints, row.endpoint),
    event: decodeRow(events, row.event),
  }));
}

async function deliver(rt: Runtime, job: WebhookJob): Promise<void> {
  const secret = await secretOf(rt, job.endpoint);
  // Compact JSON that survives a parse and stringify, which is how version 7 of the Node SDK checks the signature.
  const body = JSON.stringify(serializeEvent(job.event));
  const { delivered, reply } = await postWebhook(rt.settings, job.endpoint.url, secret, body);
  await recordTry(rt, "webhook", job, { status: delivered ? "delivered" : "pending", reply }, RETRY_DELAYS);
}

export function webhookWorker(runtime: () => Runtime): Worker<WebhookJob> {
  return {
    concurrency: () => MOST_ENDPOINTS * SLOTS_PER_ENDPOINT,
    // Every event wakes this queue, whether or not an endpoint wants it.
    restMs: 250,
    holdsBack: true,
    claim: (_room, running) => claim(runtime(), running),
    run: (job) => deliver(runtime(), job),
  };
}
