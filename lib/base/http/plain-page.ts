import { html } from "hono/html";
import { type Reply, toResponse } from "./reply";
import { contentSecurityPolicy } from "./security-headers";

const PAGES = {
  invalid_state: [400, "Invalid or expired state", "This sign-in was started in another browser, or is too old."],
  bad_request: [400, "This request is not valid", "Go back to the app and try again."],
  signed_out: [400, "You are signed out", "Postern cannot send you back to the app."],
  wrong_origin: [403, "This form came from another site", "Nothing was changed. Open the sign-in page and try there."],
  not_found: [404, "Page not found", "Check the address, or sign in to continue."],
  length_required: [411, "This request has no length", "Forms must be sent with a Content-Length."],
  too_large: [413, "That is too much data", "A request can be at most 1 MB."],
  too_many: [429, "Too many requests", "Wait a minute, then reload this page."],
  not_guarded: [403, "This site is not set up for sign-in", "Its administrator can see why in Postern’s console."],
  app_off: [403, "This app is turned off", "Nobody can sign in to it for now. Ask your administrator."],
  other_browser: [
    400,
    "This sign-in began elsewhere",
    "It was started in another browser, or this one blocks cookies.",
  ],
  sign_out: [200, "Sign out?", "Getting back in takes a new sign-in link."],
  left: [200, "You are signed out", "You can close this tab."],
  server_error: [500, "Something went wrong", "Nothing was lost. Please try again."],
  unavailable: [503, "Sign-in is unavailable right now", "Reload this page in a moment. Your link has not been used."],
} as const;

export type PlainPage = keyof typeof PAGES;

/** A page that needs neither Next.js nor the database, for when one of them is the problem or is not involved. */
export function plainPageReply(page: PlainPage, origin: string, detail?: string, home = `${origin}/login`): Reply {
  const [status, title, text] = PAGES[page];
  const [href, action] = status === 503 || status === 429 ? ["", "Reload"] : [home, "Go to sign-in"];
  const control =
    page === "sign_out"
      ? html`<form method="post"><button>Sign out</button></form>`
      : html`<a href="${href}">${action}</a>`;
  const body = html`<!doctype html><html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1"><title>${title}</title><style>
:root{color-scheme:light dark;--bg:#f7f7f8;--card:#fff;--line:#e4e4e7;--ink:#18181b;--soft:#52525b}
@media(prefers-color-scheme:dark){:root{--bg:#0c0c0e;--card:#17171a;--line:#2c2c31;--ink:#f4f4f5;--soft:#a8a8b3}}
body{margin:0;padding:16vh 16px 0;background:var(--bg);color:var(--ink);font:15px/1.55 system-ui,sans-serif}
main{max-width:336px;margin:auto;padding:32px;background:var(--card);border:1px solid var(--line);border-radius:16px}
h1{margin:0;font-size:21px;line-height:1.3}p{margin:8px 0 24px;color:var(--soft);overflow-wrap:anywhere}
a,button{display:block;box-sizing:border-box;width:100%;padding:10px;border:0;font:inherit;cursor:pointer;border-radius:8px;background:#4f46e5;color:#fff;font-weight:500;text-align:center;text-decoration:none}
</style></head><body><main><h1>${title}</h1><p>${detail ?? text}</p>${control}</main></body></html>`;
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

export function plainPage(page: PlainPage, origin: string, detail?: string): Response {
  return toResponse(plainPageReply(page, origin, detail));
}
