import type { ReactNode } from "react";
import { Time } from "@/components/ui/time";
import type { Bar } from "@/lib/console/overview";
import { Link, withQuery } from "./link";

export const OUTCOMES = [
  { stage: "completed", label: "Completed", color: "bg-indigo-500" },
  { stage: "expired", label: "Expired", color: "bg-amber-400" },
  { stage: "failed", label: "Failed", color: "bg-red-500" },
] as const;

function Column({ bar, top, inLeftHalf }: { bar: Bar; top: number; inLeftHalf: boolean }): ReactNode {
  const href = withQuery("/admin/sessions", { from: bar.from.toISOString(), to: bar.to.toISOString() });
  return (
    <Link
      href={href}
      className="group relative flex min-w-0 flex-1 flex-col-reverse gap-px rounded-sm px-px hover:bg-well sm:px-[3px]"
    >
      {OUTCOMES.map(
        ({ stage, color }) =>
          bar[stage] > 0 && (
            <span
              key={stage}
              style={{ height: `${(100 * bar[stage]) / top}%` }}
              className={`min-h-0.5 rounded-[2px] ${color}`}
            />
          ),
      )}
      <span
        className={`pointer-events-none absolute top-0 z-10 w-36 rounded-lg border bg-card p-2.5 text-xs opacity-0 shadow-lg group-hover:opacity-100 group-focus-visible:opacity-100 ${inLeftHalf ? "left-full" : "right-full"}`}
      >
        <span className="mb-1 block font-medium">
          From <Time at={bar.from} />
        </span>
        {OUTCOMES.map(({ stage, label }) => (
          <span key={stage} className="flex justify-between text-soft">
            {label} <span className="tabular-nums text-ink">{bar[stage]}</span>
          </span>
        ))}
      </span>
    </Link>
  );
}

/** Stacked bars, each a link to its sessions. */
export function OutcomeChart({ bars }: { bars: Bar[] }): ReactNode {
  const tallest = Math.max(1, ...bars.map((bar) => bar.completed + bar.expired + bar.failed));
  // A round top that halves to a whole number.
  const step = 2 * 10 ** Math.max(0, Math.floor(Math.log10(tallest / 2)));
  const top = Math.ceil(tallest / step) * step;
  const ticks = bars.filter((_, index) => index % Math.ceil(bars.length / 4) === 0);
  return (
    <div className="grid grid-cols-[auto_minmax(0,1fr)] gap-x-3 gap-y-2 p-4 pt-6 text-xs text-soft sm:p-5 sm:pt-7">
      <div aria-hidden className="-my-2 flex flex-col justify-between text-right tabular-nums">
        {[top, top / 2, 0].map((value) => (
          <span key={value}>{value.toLocaleString("en")}</span>
        ))}
      </div>
      <div className="relative flex h-48 border-y">
        <span className="absolute inset-x-0 top-1/2 border-t" />
        {bars.map((bar, index) => (
          <Column key={bar.from.getTime()} bar={bar} top={top} inLeftHalf={index < bars.length / 2} />
        ))}
      </div>
      <div aria-hidden className="relative col-start-2 h-4">
        {ticks.map((bar) => (
          <span
            key={bar.from.getTime()}
            style={{ left: `${(100 * bars.indexOf(bar)) / bars.length}%` }}
            className="absolute max-sm:even:hidden"
          >
            <Time at={bar.from} />
          </span>
        ))}
      </div>
    </div>
  );
}
