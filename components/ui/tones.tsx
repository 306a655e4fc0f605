import type { ReactNode } from "react";

export const TONES = {
  good: "bg-good-well text-good",
  warn: "bg-warn-well text-warn",
  bad: "bg-bad-well text-bad",
  info: "bg-info-well text-info",
  plain: "bg-well text-soft",
} as const;

export interface Toned {
  tone: keyof typeof TONES;
  children: ReactNode;
}

export function Notice({ tone, children }: Toned): ReactNode {
  return (
    <div
      role={tone === "bad" ? "alert" : "status"}
      className={`wrap-anywhere rounded-lg px-3.5 py-2.5 text-start ${TONES[tone]}`}
    >
      {children}
    </div>
  );
}

export function Badge({ tone, children }: Toned): ReactNode {
  return (
    <span
      className={`inline-block max-w-full truncate align-middle rounded-md px-2 py-0.5 text-xs font-medium ${TONES[tone]}`}
    >
      {children}
    </span>
  );
}
