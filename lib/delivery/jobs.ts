// Runs the outbox's jobs. A new kind needs its payload in `JobPayloads` and its handler here.

import { sql } from "drizzle-orm";
import { anyOf, preparedRows } from "@/lib/base/db/database";
import type { JobKind } from "@/lib/base/db/schema";
import type { JobHandler, NewJob } from "@/lib/base/outbox/jobs";
import type { Job, Worker } from "@/lib/base/outbox/queue";
import { IS_DUE, TAKE_LEASE } from "@/lib/base/outbox/queue";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { LOGOUT_NOTICE } from "./logout-notices";
import { SECURITY_NOTICE } from "./mail/security-notices";
import { recordTry } from "./record-try";

const HANDLERS: { [Kind in JobKind]: JobHandler<Kind> } = {
  logout_notice: LOGOUT_NOTICE,
  security_notice: SECURITY_NOTICE,
};

/** Each subject has slots of its own, so one that hangs holds up only itself. */
const SLOTS_PER_SUBJECT = 4;
const MOST_RUNNING = 200;

interface ClaimedJob<Kind extends JobKind = JobKind> extends Job, NewJob<Kind> {
  kind: Kind;
}

const WAITING = sql`kind is not null and status = 'pending'`;

/** Leaves alone the kinds that only a newer release knows. */
function claim(rt: Runtime, room: number, running: ClaimedJob[]): Promise<ClaimedJob[]> {
  const busy: Record<string, number> = {};
  for (const { subject } of running) busy[subject] = (busy[subject] ?? 0) + 1;
  // The recursion steps from one subject to the next in the index, however many jobs each has waiting.
  return preparedRows<ClaimedJob>(
    rt.db,
    sql`
      with recursive subjects(name) as (
        select min(subject) from outbox where ${WAITING} union all
        select (select min(subject) from outbox where ${WAITING} and subject > name) from subjects where name is not null)
      update outbox set ${TAKE_LEASE} where id = any(array(
        select due.id from subjects cross join lateral (
          select id from outbox where subject = name and ${WAITING} and kind = ${anyOf(Object.keys(HANDLERS))} and ${IS_DUE}
          order by run_at limit ${SLOTS_PER_SUBJECT} - coalesce((${JSON.stringify(busy)}::text::json ->> name)::int, 0)
          for update skip locked) due
        limit ${room}))
      returning id::float8, attempts, kind, subject, payload`,
    "change",
  );
}

async function run<Kind extends JobKind>(rt: Runtime, job: ClaimedJob<Kind>): Promise<void> {
  const handler: JobHandler<Kind> = HANDLERS[job.kind];
  await recordTry(rt, job.kind, job, await handler.run(rt, job), handler.retryDelays);
}

export function jobWorker(runtime: () => Runtime): Worker<ClaimedJob> {
  return {
    concurrency: () => MOST_RUNNING,
    // Every transaction wakes this queue, whether or not it has added a job.
    restMs: 250,
    holdsBack: true,
    claim: (room, running) => claim(runtime(), room, running),
    run: (job) => run(runtime(), job),
  };
}
