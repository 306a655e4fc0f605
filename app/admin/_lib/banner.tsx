import type { ReactNode } from "react";
import { TONES } from "@/components/ui/tones";

interface BannerProps {
  tone: keyof typeof TONES;
  label: string;
  role?: "alert" | "status";
  children: ReactNode;
}

/** Stands above the title of every console page. */
export function Banner({ tone, label, role = "alert", children }: BannerProps): ReactNode {
  return (
    <section role={role} aria-label={label} className={`wrap-anywhere grid gap-1 rounded-xl p-4 ${TONES[tone]}`}>
      {children}
    </section>
  );
}
