// Next.js takes longer to render the login page than Postern takes for a whole sign-in, so the anonymous page is cached by
// URL, language and branding. It is rendered for a request that the cache makes up, with no cookie and with placeholders
// for the nonce and an app's request. So nothing of a visitor can get into the cache.

import { cookieName } from "@/lib/base/http/cookies";
import type { PageContext } from "@/lib/base/http/page-context";
import { formIdOf } from "@/lib/base/http/page-context";
import { headersForNext } from "@/lib/base/http/page-request";
import { PREPARED_HEADER } from "@/lib/base/http/paths";
import { randomToken } from "@/lib/base/secrets/tokens";
import type { Settings } from "@/lib/base/settings/settings";
import type { LoginView } from "@/lib/sign-in/login-page";
import type { Outgoing } from "./outgoing";
import type { PageHandler } from "./pages";
import { getInProcess } from "./render-in-process";

const MOST_PAGES = 100;
const LONGEST_URL = 200;
/** React cuts its data into chunks, which can cut a placeholder in two. Each try has placeholders of another length. */
const PLACEHOLDER_LENGTHS = [32, 40, 56];

/** An app's request, sealed as a compact JWE. These characters need no escaping in markup, JSON or a URL. */
const SEALED_REQUEST = /(?<=[?&](?:app|request)=)[\w.-]+(?=&|$)/;

type Blank = "nonce" | "formId" | "sealed";

/** Markup, with the blank that follows each piece. */
type Template = [markup: Buffer, blank: Blank | undefined][];

function templateOf(markup: string, placeholders: Record<Blank, string>): Template | null {
  const blanks = new Map(Object.entries(placeholders).map(([blank, value]) => [value, blank as Blank]));
  const parts = markup.split(new RegExp(`(${[...blanks.keys()].join("|")})`));
  const template = parts.flatMap(
    (part, index): Template => (index % 2 === 0 ? [[Buffer.from(part), blanks.get(parts[index + 1] ?? "")]] : []),
  );
  const halves = [...blanks.keys()].flatMap((value) => [
    value.slice(0, value.length / 2),
    value.slice(value.length / 2),
  ]);
  return template.some(([piece]) => halves.some((half) => piece.includes(half))) ? null : template;
}

/** Gives the login page, or null if Next.js has to render it for this visitor. */
export type LoginPageCache = (
  url: string,
  page: PageContext,
  view: LoginView,
  nonce: string,
) => Promise<Outgoing | null>;

export function createLoginPageCache(settings: Settings, pages: PageHandler): LoginPageCache {
  const templates = new Map<string, Promise<Template | null>>();

  async function render(url: string, locale: string, view: LoginView): Promise<Template | null> {
    for (const length of PLACEHOLDER_LENGTHS) {
      const [nonce, sealed] = [randomToken().slice(0, length), randomToken().slice(0, length)];
      const path = url.replace(SEALED_REQUEST, sealed);
      const { status, body } = await getInProcess(
        (request, response) =>
          pages(request, response, { peer: null, loginView: view }).catch(() => response.destroy()),
        path,
        {
          ...headersForNext(settings, { method: "GET", url: path }, nonce),
          [PREPARED_HEADER]: "1",
          host: new URL(settings.origin).host,
          cookie: `${cookieName(settings, "language")}=${locale}`,
        },
      );
      if (status !== 200 || !body.includes("$ACTION") || !body.endsWith("</html>")) return null;
      const template = templateOf(body, { nonce, sealed, formId: formIdOf(nonce) });
      if (template) return template;
    }
    return null;
  }

  function templateFor(url: string, locale: string, view: LoginView): Promise<Template | null> {
    // The view is read afresh for every visit, so a change of appearance is another key at once, on every replica.
    const key = JSON.stringify([url, locale, view]);
    const cached = templates.get(key);
    if (cached) return cached;
    // The oldest goes, so that made-up URLs cannot fill memory.
    if (templates.size >= MOST_PAGES) templates.delete(templates.keys().next().value ?? "");
    // If this fails, Next.js renders the page for the visitor, and reports the fault if it happens again.
    const rendered = render(url, locale, view).catch(() => null);
    templates.set(key, rendered);
    rendered.then((template) => template ?? templates.delete(key));
    return rendered;
  }

  return async (url, { language, typed }, view, nonce) => {
    const anonymous = view.visit && typed === null && Object.values(view.visit).every((part) => !part);
    const sharedUrl = url.replace(SEALED_REQUEST, "sealed");
    const template =
      anonymous && sharedUrl.length <= LONGEST_URL && (await templateFor(sharedUrl, language.locale, view));
    if (!template) return null;
    const values = {
      nonce: Buffer.from(nonce),
      formId: Buffer.from(formIdOf(nonce)),
      sealed: Buffer.from(SEALED_REQUEST.exec(url)?.[0] ?? ""),
    };
    const pieces: Buffer[] = [];
    for (const [markup, blank] of template) pieces.push(markup, ...(blank ? [values[blank]] : []));
    const body = Buffer.concat(pieces);
    return { status: 200, headers: { "content-type": "text/html; charset=utf-8" }, body };
  };
}
