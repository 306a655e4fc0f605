import { and, eq, gte, inArray, lt, ne } from "drizzle-orm";
import { isEmbedded } from "@/lib/base/db/connect";
import { databaseNow } from "@/lib/base/db/database";
import { attempts } from "@/lib/base/db/schema";
import { placeEvents } from "@/lib/base/events/list";
import { recordEvents } from "@/lib/base/events/record";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import { CURRENT_STATUS, lifecycleEvent } from "@/lib/sign-in/attempts/status";
import { HOUR_MS, settleHours, startOfHour, unsettledHours } from "@/lib/sign-in/attempts/tallies";
import { deleteExpiredRows } from "./retention";
import { analyzeGrownTables, vacuumEmbedded } from "./vacuum";

const EVERY_MS = 60_000;
/** Some of the deletions read a whole table, and none is urgent. */
const DELETE_EVERY_NTH_RUN = 60;
const HOURS_PER_STEP = 24;
const EXPIRY_BATCH = 500;

/** Writes down that sessions have expired, which is what gives that event. Pages do not wait for it. */
async function markExpired(rt: Runtime, from: number, to: number): Promise<void> {
  const overdue = and(ne(attempts.status, "expired"), eq(CURRENT_STATUS, "expired"));
  const within = and(gte(attempts.createdAt, new Date(from)), lt(attempts.createdAt, new Date(to)));
  for (let marked: unknown = EXPIRY_BATCH; marked === EXPIRY_BATCH; ) {
    marked = await transact(rt, async (tx) => {
      const batch = tx
        .select({ id: attempts.id })
        .from(attempts)
        .where(and(within, overdue))
        .limit(EXPIRY_BATCH)
        .for("no key update", { skipLocked: true });
      const expired = await tx
        .update(attempts)
        .set({ status: "expired" })
        .where(inArray(attempts.id, batch))
        .returning();
      await recordEvents(tx, ...expired.map((attempt) => lifecycleEvent("expired", attempt)));
      return expired.length;
    });
  }
}

/** Safe on any number of replicas at once. Whatever `keepGoing` cuts short is done by a later run. */
export async function runMaintenance(
  rt: Runtime,
  { deleting = true, keepGoing = (): boolean => true } = {},
): Promise<void> {
  // On the hour, so that an hour's tally and its rows go together.
  const cutoff = startOfHour(await databaseNow(rt.db)) - rt.settings.POSTERN_RETENTION_DAYS * 24 * HOUR_MS;
  const hours = await unsettledHours(rt.db, cutoff);
  while (hours.length > 0 && keepGoing()) {
    const first = hours[0] ?? 0;
    const step = hours.splice(0, hours.filter((hour) => hour < first + HOURS_PER_STEP * HOUR_MS).length);
    await markExpired(rt, first, (step.at(-1) ?? first) + HOUR_MS);
    await settleHours(rt.db, step);
  }
  await placeEvents(rt.db, keepGoing);
  if (isEmbedded(rt.settings)) await analyzeGrownTables(rt.db);
  if (!deleting) return;
  await deleteExpiredRows(rt.db, new Date(cutoff), rt.settings.POSTERN_SESSION_DAYS, keepGoing);
  if (isEmbedded(rt.settings)) await vacuumEmbedded(rt.db, keepGoing);
}

/** Runs it now and every minute. Returns the function that stops it. */
export function scheduleMaintenance(rt: Runtime): () => Promise<void> {
  let stopped = false;
  let runs = 0;
  let timer: NodeJS.Timeout | undefined;

  async function run(): Promise<void> {
    await runMaintenance(rt, { deleting: runs++ % DELETE_EVERY_NTH_RUN === 0, keepGoing: () => !stopped }).catch(
      (err: unknown) => rt.log.warn({ err }, "Maintenance failed; it runs again in a minute"),
    );
    if (stopped) return;
    timer = setTimeout(() => {
      current = run();
    }, EVERY_MS);
  }

  let current = run();
  return () => {
    stopped = true;
    clearTimeout(timer);
    return current;
  };
}
