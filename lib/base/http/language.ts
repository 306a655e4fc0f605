// Which language a page is in. Never the user's stored one, which would reveal an account.
import { parseAccept } from "hono/utils/accept";
import { catalogOf } from "@/lib/base/language/catalog";
import type { Language } from "@/lib/base/language/language";
import type { Settings } from "@/lib/base/settings/settings";
import { readTextCookie } from "./cookies";
import type { HeaderReader } from "./visitor";

/** The parameter of the links by which a person picks a language. proxy.ts keeps the choice in a cookie. */
export const CHOICE_PARAMETER = "lang";

export interface RequestHead {
  header: HeaderReader;
  query: URLSearchParams;
}

/** The locale that an app asked for by `locale` or `ui_locales`, if it is on offer. */
export function askedLocale(settings: Settings, query: { get(name: string): string | null }): string | null {
  const wishes = (query.get("locale") || query.get("ui_locales"))?.split(" ");
  return (wishes && catalogOf(settings).find(...wishes)?.locale) ?? null;
}

export function languageOf(settings: Settings, { header, query }: RequestHead): Language {
  const { find, fallback } = catalogOf(settings);
  const accepted = (): string[] =>
    parseAccept(header("accept-language") ?? "").flatMap(({ type, q }) => (q > 0 ? type : []));
  return (
    find(query.get(CHOICE_PARAMETER)) ??
    find(readTextCookie(settings, "language", header("cookie"))) ??
    find(askedLocale(settings, query)) ??
    find(...accepted()) ??
    fallback
  );
}

/** Passes an app's wish on to the next of our pages. */
export function withLocale(url: string, locale: string | null | undefined): string {
  return locale ? `${url}${url.includes("?") ? "&" : "?"}locale=${locale}` : url;
}
