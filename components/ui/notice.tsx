import type { ReactNode } from "react";
import { TONES, type Toned } from "./tones";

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
