// A change to many rows takes effect at once, through the few rows that admission reads. The same transaction stores
// the rest of the work as steps, which lib/accounts/cleanup.ts then runs in short transactions of their own.
import { eq, sql } from "drizzle-orm";
import { chunksOf } from "@/lib/base/db/chunks";
import { type Db, only, rows } from "@/lib/base/db/database";
import { cleanupSteps } from "@/lib/base/db/schema";

/** How many ids one step of each task takes. The names are stored, so never rename one. */
export const STEP_SIZES = {
  review_sessions: 100,
  end_sessions: 200,
  announce_ended_sessions: 200,
  announce_changed_memberships: 200,
  remove_memberships: 200,
  delete_invitations: 500,
  delete_app_grants: 500,
  delete_deliveries: 1000,
  delete_sessions: 500,
  erase_attempts: 200,
  blank_events: 500,
  delete_organization: 1,
  delete_app: 1,
  delete_endpoint: 1,
  erase_user: 1,
};

export type Task = keyof typeof STEP_SIZES;

/** Tasks in the order in which they are to run, each with the ids of its rows. */
export type Cleanup = [task: Task, ids: string[]][];

export function isSmall(cleanup: Cleanup): boolean {
  return cleanup.every(([task, ids]) => ids.length <= STEP_SIZES[task]);
}

export async function queueCleanup(tx: Db, subject: string, cleanup: Cleanup): Promise<void> {
  const steps = cleanup.flatMap(([task, all]) => chunksOf(all, STEP_SIZES[task]).map((ids) => ({ task, ids })));
  await tx.execute(sql`insert into cleanup_steps (subject, task, ids, size)
    select ${subject}, step ->> 'task', step -> 'ids', jsonb_array_length(step -> 'ids')
    from jsonb_array_elements(${JSON.stringify(steps)}::text::jsonb) with ordinality listed(step, place) order by place`);
}

export async function rowsLeft(db: Db, subject: string): Promise<number> {
  const left = sql<number>`coalesce(sum(size), 0)::int`;
  return only(await db.select({ left }).from(cleanupSteps).where(eq(cleanupSteps.subject, subject))).left;
}

export async function waitingTasks(db: Db, subject: string): Promise<string[]> {
  const found = await db
    .selectDistinct({ task: cleanupSteps.task })
    .from(cleanupSteps)
    .where(eq(cleanupSteps.subject, subject));
  return found.map(({ task }) => task);
}

export interface RunningCleanup {
  subject: string;
  /** Null for anything but an organization, an app or a provider. */
  name: string | null;
  rowsLeft: number;
}

export function runningCleanups(db: Db): Promise<RunningCleanup[]> {
  return rows<RunningCleanup>(
    db,
    sql`select subject, sum(size)::int as "rowsLeft",
          coalesce((select name from organizations where id = subject), (select name from apps where id = subject),
            (select label from providers where id = subject)) as name
        from cleanup_steps group by subject order by min(id) limit 5`,
  );
}
