import { sql } from "drizzle-orm";
import { seconds } from "@/lib/base/db/database";
import type { JobKind } from "@/lib/base/db/schema";
import type { JobResult } from "@/lib/base/outbox/jobs";
import type { Job } from "@/lib/base/outbox/queue";
import { stillOurs } from "@/lib/base/outbox/queue";
import type { Runtime } from "@/lib/base/runtime/runtime";

/** Stores the result of a try, and schedules the next one. A job that has run out of retries has failed. */
export async function recordTry(
  rt: Runtime,
  kind: JobKind | "webhook",
  job: Job,
  result: JobResult,
  retryDelays: number[],
): Promise<void> {
  const delay = result.status === "pending" ? retryDelays[job.attempts - 1] : 0;
  const status = delay === undefined ? "failed" : result.status;
  await rt.db.execute(sql`
    update outbox set status = ${status}, last_reply = ${result.reply}, leased_until = null,
      run_at = now() + ${seconds(delay ?? 0)}
    where ${stillOurs(job)}`);
  rt.metrics.deliveries.inc({ kind, outcome: status === "pending" ? "deferred" : status });
}
