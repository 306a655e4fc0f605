import { sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import type { JobKind, JobPayloads, OutboxJob } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";

export interface NewJob<Kind extends JobKind> {
  subject: string;
  payload: JobPayloads[Kind];
}

/** Queues jobs in the transaction that causes them. lib/delivery/jobs.ts runs them once it has committed. */
export async function queueJobs<Kind extends JobKind>(tx: Db, kind: Kind, jobs: NewJob<Kind>[]): Promise<void> {
  if (jobs.length === 0) return;
  await tx.execute(sql`insert into outbox (kind, subject, payload)
    select ${kind}, subject, payload from json_to_recordset(${JSON.stringify(jobs)}::text::json) job(subject text, payload jsonb)`);
}

/** The result of one try. */
export interface JobResult {
  /** A `pending` job is tried again, for as long as its kind allows. */
  status: OutboxJob["status"];
  reply: string;
}

export interface JobHandler<Kind extends JobKind> {
  /** The seconds before each retry. */
  retryDelays: number[];
  run(rt: Runtime, job: NewJob<Kind>): Promise<JobResult>;
}
