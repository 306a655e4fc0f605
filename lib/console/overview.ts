import { type Db, databaseNow } from "@/lib/base/db/database";
import type { Tally } from "@/lib/base/db/schema";
import { type Backlog, backlog } from "@/lib/base/outbox/outbox";
import { addTally, emptyTally, HOUR_MS, startOfHour, talliesByHour } from "@/lib/sign-in/attempts/tallies";
import { PERIOD_HOURS } from "./sessions";

const HOURS_PER_BAR = { "24h": 1, "7d": 6, "30d": 24 } as const;
export type OverviewPeriod = keyof typeof HOURS_PER_BAR;

export interface Bar extends Pick<Tally, "completed" | "expired" | "failed"> {
  from: Date;
  to: Date;
}

export interface Overview {
  from: Date;
  total: Tally;
  bars: Bar[];
  medianSeconds: number | null;
  p95Seconds: number | null;
  failingDomains: [domain: string, failures: number][];
  mail: Backlog | undefined;
}

/** Nearest rank: the least duration that `share` of the sign-ins did not exceed. */
export function percentile(durations: Tally["durations"], share: number): number | null {
  const sorted = Object.entries(durations).sort(([a], [b]) => Number(a) - Number(b));
  let remaining = Math.ceil(share * sorted.reduce((sum, [, count]) => sum + count, 0));
  for (const [seconds, count] of sorted) {
    remaining -= count;
    if (remaining <= 0) return Number(seconds);
  }
  return null;
}

/** Sessions count in the hour in which they were asked for. A period is whole hours, the current one included. */
export async function loadOverview(db: Db, period: OverviewPeriod): Promise<Overview> {
  const last = startOfHour(await databaseNow(db));
  const first = last - (PERIOD_HOURS[period] - 1) * HOUR_MS;
  const [byHour, queues] = await Promise.all([talliesByHour(db, first, last), backlog(db)]);

  const barMs = HOURS_PER_BAR[period] * HOUR_MS;
  const bars = Array.from({ length: PERIOD_HOURS[period] / HOURS_PER_BAR[period] }, (_, index): Bar => {
    const from = first + index * barMs;
    return { from: new Date(from), to: new Date(from + barMs), completed: 0, expired: 0, failed: 0 };
  });
  const total = emptyTally();
  for (const [hour, tally] of byHour) {
    addTally(total, tally);
    const bar = bars[Math.floor((hour - first) / barMs)];
    if (bar) for (const outcome of ["completed", "expired", "failed"] as const) bar[outcome] += tally[outcome];
  }
  return {
    from: new Date(first),
    total,
    bars,
    medianSeconds: percentile(total.durations, 0.5),
    p95Seconds: percentile(total.durations, 0.95),
    failingDomains: Object.entries(total.failedDomains)
      .sort(([, a], [, b]) => b - a)
      .slice(0, 6),
    mail: queues.find(({ kind }) => kind === "mail"),
  };
}
