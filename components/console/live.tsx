"use client";

import { useRouter } from "next/navigation";
import { useEffect, useTransition } from "react";

const EVERY_MS = 3000;

/** Keeps the page's data fresh while the tab is visible. What is being typed stays as it is. */
export function Live(): null {
  const router = useRouter();
  const [refreshing, startRefresh] = useTransition();
  useEffect(() => {
    if (refreshing) return;
    const timer = setInterval(
      () => !document.hidden && navigator.onLine && startRefresh(() => router.refresh()),
      EVERY_MS,
    );
    return () => clearInterval(timer);
  }, [router, refreshing]);
  return null;
}
