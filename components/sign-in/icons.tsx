// What the login page can show is drawn here: the first icon from Lucide would add a kilobyte of script to it.
import type { ComponentProps, ReactNode } from "react";

function Ringed({ children, ...svg }: ComponentProps<"svg">): ReactNode {
  return (
    <svg viewBox="0 0 12 12" aria-hidden="true" fill="none" stroke="currentColor" strokeLinecap="round" {...svg}>
      <circle cx="6" cy="6" r="5" />
      {children}
    </svg>
  );
}

export function Globe(svg: ComponentProps<"svg">): ReactNode {
  return (
    <Ringed {...svg}>
      <ellipse cx="6" cy="6" rx="2.1" ry="5" />
      <path d="M1 6h10" />
    </Ringed>
  );
}

export function ClockFace(): ReactNode {
  return (
    <Ringed>
      <path d="M6 3.2V6l1.9 1.1" strokeLinejoin="round" />
    </Ringed>
  );
}
