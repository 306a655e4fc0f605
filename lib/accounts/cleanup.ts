// Runs the steps that a change to many rows has left. A step is deleted in the transaction that does its work, so a
// crash neither loses nor repeats it.

import { type SQL, sql } from "drizzle-orm";
import { paced } from "@/lib/base/db/chunks";
import { anyOf, type Db, rows } from "@/lib/base/db/database";
import { type Cleanup, isSmall, queueCleanup, rowsLeft, type Task } from "@/lib/base/outbox/cleanup-steps";
import type { Job, Worker } from "@/lib/base/outbox/queue";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { commit } from "@/lib/base/runtime/transact";
import { getOrganization } from "@/lib/directory/organizations/organizations";
import { TASKS } from "./cleanup-tasks";

/** Call this in the change's transaction. A small clean-up is done there and then. */
export async function cleanUp(rt: Runtime, tx: Db, subject: string, cleanup: Cleanup): Promise<void> {
  if (!isSmall(cleanup)) return queueCleanup(tx, subject, cleanup);
  for (const [task, ids] of cleanup) if (ids.length > 0) await TASKS[task](rt, tx, ids);
}

/** False if `step` selected nothing, because another process has run it. */
async function runStep(rt: Runtime, tx: Db, step: SQL): Promise<boolean> {
  const taken = sql`delete from cleanup_steps where id = (${step}) returning task, ids`;
  const [found] = await rows<{ task: Task; ids: string[] }>(tx, taken);
  if (found) await TASKS[found.task](rt, tx, found.ids);
  return found !== undefined;
}

/**
 * Returns once the subject has no steps left. A change that lets people back in calls this first, and again in its
 * transaction once it holds the subject's lock. Otherwise it would revive the sessions that were still to be ended.
 */
export async function finishCleanup(rt: Runtime, subject: string, onProgress?: (left: number) => void): Promise<void> {
  // If another process is running this step, the statement waits for it and then finds nothing.
  const first = sql`select min(id) from cleanup_steps where subject = ${subject}`;
  for (let left = await rowsLeft(rt.db, subject); left > 0; left = await rowsLeft(rt.db, subject)) {
    onProgress?.(left);
    await paced(rt.db, () => commit(rt, (tx) => runStep(rt, tx, first)));
  }
}

/** `finishCleanup` before a change to an organization. One that has been deleted refuses the change, so need not wait. */
export async function finishOrganizationCleanup(rt: Runtime, id: string): Promise<void> {
  if (await getOrganization(rt.db, id)) await finishCleanup(rt, id);
}

/** The next step of the newest change, so that a small one does not wait behind a large one. */
const NEXT = sql`select id from cleanup_steps where id in (select min(id) from cleanup_steps group by subject)
  and run_at <= now() and task = ${anyOf(Object.keys(TASKS))} order by id desc limit 1 for update skip locked`;

/** Steps need no lease, because the transaction that runs one holds its lock. So a job only names the step to try. */
export function cleanupWorker(runtime: () => Runtime): Worker<Job & { step: number }> {
  return {
    concurrency: () => 1,
    restMs: 0,
    holdsBack: false,
    claim: () => rows(runtime().db, sql`select 0 as id, 0 as attempts, id::float8 as step from (${NEXT}) next`),
    async run({ step }) {
      const rt = runtime();
      const unlocked = sql`select id from cleanup_steps where id = ${step} for update skip locked`;
      try {
        await paced(rt.db, () => commit(rt, (tx) => runStep(rt, tx, unlocked)));
      } catch (err) {
        rt.log.error({ err, step }, "A step of a clean-up failed; it is tried again in ten seconds");
        await rt.db.execute(sql`update cleanup_steps set run_at = now() + interval '10 seconds' where id = ${step}`);
      }
    },
  };
}
