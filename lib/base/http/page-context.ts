import { catalogOf } from "@/lib/base/language/catalog";
import type { Language } from "@/lib/base/language/language";
import { hashToken } from "@/lib/base/secrets/tokens";
import type { Settings } from "@/lib/base/settings/settings";
import { readTextCookie } from "./cookies";
import { askedLocale, languageOf, withLocale } from "./language";
import { NONCE_HEADER } from "./paths";
import type { HeaderReader } from "./visitor";

/** What can be known of a page's request without the database. */
export interface PageContext {
  language: Language;
  /** All that are on offer. */
  languages: Language[];
  path: string;
  query: URLSearchParams;
  /** What the person typed into the plain form that has just sent them back. */
  typed: string | null;
  /** Differs each time that a page is sent, so that a form which is sent twice from it can be recognized. */
  formId: string;
  /** The path of another of our pages, with the language that the app asked for. */
  carry(path: string): string;
}

/** From the page's nonce, which itself must not stand in an attribute that a stylesheet could read. */
export function formIdOf(nonce: string): string {
  return hashToken(nonce).slice(0, 22);
}

/** `url` is a path with its query. */
export function pageContextOf(settings: Settings, url: string, header: HeaderReader): PageContext {
  const [path = "/"] = url.split("?", 1);
  const query = new URLSearchParams(url.slice(path.length));
  const asked = askedLocale(settings, query);
  const { all, english } = catalogOf(settings);
  return {
    path,
    query,
    // The first admin's page belongs with the console.
    language: path === "/setup" ? english : languageOf(settings, { header, query }),
    languages: all,
    typed: query.has("problem") ? readTextCookie(settings, "typed", header("cookie")) : null,
    formId: formIdOf(header(NONCE_HEADER) ?? ""),
    carry: (next) => (/[?&]locale=/.test(next) ? next : withLocale(next, asked)),
  };
}
