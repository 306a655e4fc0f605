import type { ReactNode } from "react";
import { TONES } from "@/components/ui/tones";
import type { Verdict } from "@/lib/console/history";

export function VerdictBanner({ tone, finding, advice }: Verdict): ReactNode {
  return (
    <section aria-label="Where it stands" className={`wrap-anywhere rounded-xl p-4 sm:p-5 ${TONES[tone]}`}>
      <p className="text-base font-semibold">{finding}</p>
      <p className="mt-1">{advice}</p>
    </section>
  );
}
