// OAuth's `response_mode=form_post`: a page that posts the answer to the app.
import { hash } from "node:crypto";
import { html, raw } from "hono/html";
import type { Language } from "@/lib/base/language/language";
import type { Reply } from "./reply";
import { contentSecurityPolicy } from "./security-headers";

export interface FormPost {
  action: string;
  fields: [name: string, value: string][];
}

const SCRIPT = "document.forms[0].submit()";
const POLICY = contentSecurityPolicy(`'sha256-${hash("sha256", SCRIPT, "base64")}'`);

export function formPostReply({ t, locale, dir }: Language, { action, fields }: FormPost): Reply {
  const inputs = fields.map(([name, value]) => html`<input type="hidden" name="${name}" value="${value}">`);
  const body = html`<!doctype html><html lang="${locale}" dir="${dir}"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1"><title>${t("common.continue")}</title><style>
:root{color-scheme:light dark}form{max-width:336px;margin:30vh auto 0;padding:0 16px}
button{width:100%;padding:10px;border:0;border-radius:8px;background:#4f46e5;color:#fff;font:500 15px system-ui,sans-serif}
</style></head><body><form method="post" action="${action}">${inputs}<noscript><button>${t("common.continue")}</button></noscript></form><script>${raw(SCRIPT)}</script></body></html>`;
  const headers = { "content-type": "text/html; charset=utf-8", "content-security-policy": POLICY };
  return { status: 200, headers, body: body.toString() };
}
