import type { ReactNode } from "react";
import { KEEP_FRAGMENT } from "@/lib/base/http/fragment";
import type { Language } from "@/lib/base/language/language";

// Browsers keep whole pages for the Back button, `no-store` or not, and would show one after a sign-out. A page with a
// `data-private` element is asked for again instead.
const RELOAD_PRIVATE_PAGES = `for (const type of ["pagehide", "pageshow"]) addEventListener(type, (event) => {
  if (!event.persisted || !document.querySelector("[data-private]")) return;
  document.body.hidden = true;
  if (type === "pageshow") location.reload();
});`;

// Next.js's router keeps pages for Back too. Whoever is on a login page may have been signed out since those were shown.
const RELOAD_BEHIND_LOGIN = `addEventListener("popstate", () => {
  if (!document.querySelector("[data-login]")) return;
  document.body.hidden = true;
  location.reload();
});`;

// A `details` element closes only by its own summary, where people expect a menu to close on Escape or a tap outside.
const CLOSE_MENUS = `for (const type of ["keydown", "pointerdown"]) addEventListener(type, ({ key, target }) => {
  const menu = document.querySelector("[data-menu][open]");
  if (!menu || (key ? key !== "Escape" : menu.contains(target))) return;
  menu.open = false;
  if (key) menu.firstChild.focus();
});`;

// Reloads the waiting page once its state has changed, as when the link was opened in another tab. News of the mail can
// wait while a code is being typed. A reload would cancel a navigation under way, such as that of a pasted link, so it
// holds back for a minute; Safari on iOS has no `beforeunload`, so forms are watched too.
const WATCH_SIGN_IN = `let leavingUntil = 0;
const watched = () => document.querySelector("[data-watch]")?.dataset;
async function look() {
  const shown = watched();
  const response = shown && (await fetch(shown.watch).catch(() => null));
  if (!response?.ok) return;
  const { state, mail } = await response.json();
  const changed = state !== shown.state || (mail !== shown.mail && !document.querySelector("[name=code]")?.value);
  if (changed && Date.now() > leavingUntil) location.replace(shown.path);
}
setInterval(look, 2000);
document.addEventListener("visibilitychange", look);
for (const type of ["submit", "beforeunload"]) addEventListener(type, () => watched() && (leavingUntil = Date.now() + 60000));
addEventListener("pageshow", () => (leavingUntil = 0));`;

// A login or waiting page carries on when it is shown again, if the browser has signed in on another page meanwhile. It
// carries on once, because an app answers each request once.
const RESUME_SIGN_IN = `let resuming = false;
for (const type of ["visibilitychange", "focus", "pageshow"]) addEventListener(type, async (event) => {
  const path = document.querySelector("[data-resume]")?.dataset.resume;
  if (!path || resuming || document.hidden || event.persisted === false) return;
  resuming = true;
  const answer = await fetch(path).then((response) => response.json()).catch(() => null);
  resuming = Boolean(answer?.destination);
  if (resuming) location.replace(answer.destination);
});`;

const SCRIPT =
  `(() => {${RELOAD_PRIVATE_PAGES}${RELOAD_BEHIND_LOGIN}${CLOSE_MENUS}${WATCH_SIGN_IN}${RESUME_SIGN_IN}${KEEP_FRAGMENT}})()`.replace(
    /\n */g,
    "",
  );

interface DocumentProps {
  language: Language;
  nonce: string | undefined;
  children: ReactNode;
}

/** The outside of every page. Its script is inline, for pages that load no other, and for a sign-out before they have. */
export function Document({ language: { locale, dir }, nonce, children }: DocumentProps): ReactNode {
  return (
    <html lang={locale} dir={dir}>
      <body className="bg-page text-sm text-ink antialiased">
        <script nonce={nonce}>{SCRIPT}</script>
        {children}
      </body>
    </html>
  );
}
