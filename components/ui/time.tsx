"use client";

import { type ReactNode, useSyncExternalStore } from "react";
import { useWords } from "./words";

const STYLES = {
  minute: { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" },
  second: { month: "short", day: "numeric", hour: "numeric", minute: "2-digit", second: "2-digit" },
  day: { year: "numeric", month: "short", day: "numeric" },
} satisfies Record<string, Intl.DateTimeFormatOptions>;

const noChanges = (): (() => void) => () => {};

export function useIsBrowser(): boolean {
  return useSyncExternalStore(
    noChanges,
    () => true,
    () => false,
  );
}

/** The page's language, in the browser's own variety of it if it has one. */
function regional(locale: string): string {
  return navigator.languages.find((own) => own.startsWith(`${locale}-`) && /^[a-z]+-[A-Z]{2}$/.test(own)) ?? locale;
}

/** In the viewer's zone. The server cannot know that, so until scripts run it says UTC. */
export function Time({ at, precision = "minute" }: { at: Date; precision?: keyof typeof STYLES }): ReactNode {
  const { locale } = useWords();
  const iso = at.toISOString();
  const utc = precision === "day" ? iso.slice(0, 10) : `${iso.slice(0, 16).replace("T", " ")} UTC`;
  return (
    <time dateTime={iso} title={iso} className="whitespace-nowrap tabular-nums">
      {useIsBrowser() ? at.toLocaleString(regional(locale), STYLES[precision]) : <bdi>{utc}</bdi>}
    </time>
  );
}
