import { html } from "hono/html";
import type { Values } from "@/lib/base/language/language";
import type { MessageKey } from "@/lib/base/messages";
import type { Settings } from "@/lib/base/settings/settings";
import { FORM_REFUSAL } from "./form-refusal";
import type { RequestHead } from "./language";
import { languageOf } from "./language";
import type { Reply } from "./reply";
import { contentSecurityPolicy } from "./security-headers";

const PAGES = {
  invalid_state: [400, "error.stateTitle", "error.stateLead"],
  bad_request: [400, "error.badRequestTitle", "error.badRequestLead"],
  signed_out: [400, "error.signedOutTitle", "error.noWayBackLead"],
  other_browser: [400, "error.otherBrowserTitle", "error.otherBrowserLead"],
  session_ended: [401, "error.signedOutTitle", "login.notDone"],
  wrong_origin: [403, "error.otherSiteTitle", "error.otherSiteLead"],
  wrong_host: [403, "error.otherAddressTitle", "error.otherAddressLead"],
  not_guarded: [403, "error.notGuardedTitle", "error.notGuardedLead"],
  app_off: [403, "error.appOffTitle", "app.offLead"],
  not_found: [404, "error.notFoundTitle", "error.notFoundLead"],
  length_required: [411, "error.noLengthTitle", "error.noLengthLead"],
  too_large: [413, "error.tooLargeTitle", "error.tooLargeLead"],
  too_many: [429, "error.tooManyTitle", "error.tooManyLead"],
  server_error: [500, "error.serverTitle", "error.serverLead"],
  unavailable: [503, "error.unavailableTitle", "error.unavailableLead"],
  sign_out: [200, "app.signOutTitle", "account.endConsequence"],
  left: [200, "error.signedOutTitle", "error.signedOutLead"],
} as const satisfies Record<string, [number, MessageKey, MessageKey]>;

export type PlainPage = keyof typeof PAGES;

export interface PlainOptions {
  /** For the app's developer, and so in English. */
  detail?: string;
  values?: Values;
  /** Whom to ask for help. */
  contact?: string | undefined;
  /** Where signing in begins, if not on the login page. */
  home?: string;
}

/** A page that needs neither Next.js nor the database, for when one of them is the problem or is not involved. */
export function plainPageReply(
  settings: Settings,
  head: RequestHead,
  page: PlainPage,
  options: PlainOptions = {},
): Reply {
  const { detail, values, contact, home = `${settings.origin}/login` } = options;
  const { t, locale, dir } = languageOf(settings, head);
  const [status, titleKey, leadKey] = PAGES[page];
  const [title, lead] = [t(titleKey), t(leadKey, values)];
  // A form with scripts cannot show a page. Next.js hands it the text of a refusal instead.
  if (head.header("next-action") && status >= 400)
    return { status, body: FORM_REFUSAL + (detail ?? lead), headers: { "content-type": "text/plain" } };

  const [href, action] = status === 503 || status === 429 ? ["", t("common.reload")] : [home, t("common.goToSignIn")];
  const control =
    page === "sign_out"
      ? html`<form method="post"><button>${t("common.signOut")}</button></form>`
      : html`<a href="${href}">${action}</a>`;
  const text = contact ? `${lead} ${t("common.contact", { contact })}` : lead;
  const body = html`<!doctype html><html lang="${locale}" dir="${dir}"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1"><title>${title}</title><style>
:root{color-scheme:light dark;--bg:#f7f7f8;--card:#fff;--line:#e4e4e7;--ink:#18181b;--soft:#52525b}
@media(prefers-color-scheme:dark){:root{--bg:#0c0c0e;--card:#17171a;--line:#2c2c31;--ink:#f4f4f5;--soft:#a8a8b3}}
body{margin:0;padding:16vh 16px 0;background:var(--bg);color:var(--ink);font:15px/1.55 system-ui,sans-serif}
main{max-width:336px;margin:auto;padding:32px;background:var(--card);border:1px solid var(--line);border-radius:16px}
h1{margin:0;font-size:21px;line-height:1.3}p{margin:8px 0 24px;color:var(--soft);overflow-wrap:anywhere}
small{display:block;margin:-8px 0 24px;padding:10px 12px;border-radius:8px;background:var(--bg);font-size:13px;overflow-wrap:anywhere}
a,button{display:block;box-sizing:border-box;width:100%;padding:10px;border:0;font:inherit;cursor:pointer;border-radius:8px;background:#4f46e5;color:#fff;font-weight:500;text-align:center;text-decoration:none}
</style></head><body><main><h1>${title}</h1><p>${text}</p>${detail && html`<small lang="en" dir="ltr">${detail}</small>`}${control}</main></body></html>`;
  return {
    status,
    body: body.toString(),
    headers: {
      "content-type": "text/html; charset=utf-8",
      "content-security-policy": contentSecurityPolicy("'none'"),
      ...(status === 503 && { "retry-after": "2" }),
    },
  };
}
