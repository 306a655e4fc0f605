import type { ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { Step, Tone } from "@/lib/console/history";

const DOTS: Record<Tone, string> = {
  good: "bg-emerald-500",
  warn: "bg-amber-500",
  bad: "bg-red-500",
  info: "bg-indigo-500",
  plain: "bg-zinc-400",
};

function Entry({ step }: { step: Step }): ReactNode {
  const { at, tone, title, detail, by, ip, userAgent, scannerReason, count = 1, lastAt } = step;
  return (
    <li className="group relative pb-6 pl-7 last:pb-0">
      <span className="absolute top-2 bottom-[-0.5rem] left-[4.5px] w-px bg-line group-last:hidden" />
      <span className={`absolute top-[5px] left-0 size-2.5 rounded-full ring-4 ring-card ${DOTS[tone]}`} />
      <div className="flex flex-wrap items-baseline justify-between gap-x-4">
        <h3 className="font-medium">
          {title} {count > 1 && <Badge tone="plain">{count} times</Badge>}
        </h3>
        <span className="text-[13px] text-soft">
          <Time at={at} precision="second" />
        </span>
      </div>
      <div className="wrap-anywhere mt-1 grid gap-1 text-[13px] text-soft">
        {detail && <p className="text-ink">{detail}</p>}
        {by && <p>{by}</p>}
        {scannerReason && (
          <p>
            <Badge tone="warn">Looks like a scanner</Badge> A guess, because {scannerReason}.
          </p>
        )}
        {(ip || userAgent) && <p className="font-mono text-xs">{[ip, userAgent].filter(Boolean).join(" · ")}</p>}
        {count > 1 && lastAt && (
          <p>
            Last at <Time at={lastAt} precision="second" />
          </p>
        )}
      </div>
    </li>
  );
}

export function Timeline({ steps }: { steps: Step[] }): ReactNode {
  return (
    <ol className="p-4 sm:p-5">
      {steps.map((step, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: steps have no id and hold no state
        <Entry key={index} step={step} />
      ))}
    </ol>
  );
}
