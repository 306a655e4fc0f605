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
