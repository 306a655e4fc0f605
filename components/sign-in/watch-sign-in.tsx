"use client";

import { useEffect } from "react";

const EVERY_MS = 2000;
/** A navigation can be cancelled without a word, so the page does not hold back for ever. */
const LEAVING_MS = 60_000;

/** Goes to `path` once the waiting page's state has changed, as when the link was opened in another tab. */
export function WatchSignIn({ id, state, mail, path }: Record<"id" | "state" | "mail" | "path", string>): null {
  useEffect(() => {
    let leavingUntil = 0;
    async function look(): Promise<void> {
      const response = await fetch(`/auth/waiting/${id}`).catch(() => null);
      const latest = response?.ok ? ((await response.json()) as { state: string; mail: string }) : { state, mail };
      // News of the mail can wait while a code is being typed: that mail has evidently arrived.
      const typing = document.querySelector<HTMLInputElement>("input[name=code]")?.value;
      const changed = latest.state !== state || (latest.mail !== mail && !typing);
      if (changed && Date.now() > leavingUntil) location.replace(path);
    }
    // Reloading would cancel a navigation under way: the code form's, or that of a link pasted into this tab.
    function noteLeaving(event: Event): void {
      // Safari on iOS has no `beforeunload`, so the form is watched by itself.
      if (!(event.target instanceof HTMLFormElement) || event.target.elements.namedItem("code"))
        leavingUntil = Date.now() + LEAVING_MS;
    }
    const timer = setInterval(look, EVERY_MS);
    const listening = new AbortController();
    document.addEventListener("visibilitychange", look, listening);
    document.addEventListener("submit", noteLeaving, listening);
    addEventListener("beforeunload", noteLeaving, listening);
    addEventListener("pageshow", () => (leavingUntil = 0), listening);
    return () => {
      clearInterval(timer);
      listening.abort();
    };
  }, [id, state, mail, path]);
  return null;
}
