import type { Metadata } from "next";
import { headers } from "next/headers";
import { cache } from "react";
import { readTextCookie } from "@/lib/base/http/cookies";
import { PATH_HEADER } from "@/lib/base/http/paths";
import type { MessageKey } from "@/lib/base/language/built-in";
import { catalogOf } from "@/lib/base/language/catalog";
import type { Language } from "@/lib/base/language/language";
import { askedLocale, languageOf, withLocale } from "@/lib/base/language/of-request";
import { loadSettings } from "@/lib/base/settings/settings";

export interface Reading {
  language: Language;
  path: string;
  query: URLSearchParams;
  /** The path of another of our pages, with the language that the app asked for. */
  carry(path: string): string;
}

/** What can be known of a page's request without the database. */
export const reading = cache(async (): Promise<Reading> => {
  const all = await headers();
  const settings = loadSettings();
  const [path = "/", ...search] = (all.get(PATH_HEADER) ?? "/").split("?");
  const query = new URLSearchParams(search.join("?"));
  const asked = askedLocale(settings, query);
  // The first admin's page belongs with the console.
  const language =
    path === "/setup" ? catalogOf(settings).english : languageOf(settings, { header: (name) => all.get(name), query });
  return { language, path, query, carry: (next) => (/[?&]locale=/.test(next) ? next : withLocale(next, asked)) };
});

/** A page's `generateMetadata`. */
export function titled(key: MessageKey): () => Promise<Metadata> {
  return async () => ({ title: (await reading()).language.t(key) });
}

/** What the person typed into the plain form that has just sent them back. */
export async function typedBefore(): Promise<string | null> {
  return readTextCookie(loadSettings(), "typed", (await headers()).get("cookie"));
}
