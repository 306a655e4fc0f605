"use client";

import { useLinkStatus } from "next/link";
import type { ReactNode } from "react";
import { createPortal } from "react-dom";

export function LoadingBar(): ReactNode {
  return createPortal(
    <div
      role="progressbar"
      aria-label="Loading"
      className="fixed inset-x-0 top-0 z-40 h-0.5 animate-loading bg-accent"
    />,
    document.body,
  );
}

/**
 * The console's loading state: a bar, with the page that is being left still readable under it.
 * A streamed skeleton would need scripts to ever go away, and would turn every 404 into a 200.
 */
export function PendingLink(): ReactNode {
  return useLinkStatus().pending && <LoadingBar />;
}
