import type { ReactNode } from "react";
import { TONES, type Toned } from "./tones";

export function Badge({ tone, children }: Toned): ReactNode {
  return (
    <span
      className={`inline-block max-w-full truncate align-middle rounded-md px-2 py-0.5 text-xs font-medium ${TONES[tone]}`}
    >
      {children}
    </span>
  );
}
