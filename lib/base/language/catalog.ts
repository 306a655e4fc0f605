import { SetupError } from "@/lib/base/failure";
import type { Messages } from "@/lib/base/messages";
import { BUILT_IN, ENGLISH } from "@/lib/base/messages";
import type { Settings } from "@/lib/base/settings/settings";
import type { Language } from "./language";
import { createLanguage } from "./language";
import { matchLocale } from "./locales";
import { readOperatorFiles } from "./operator-files";

type LanguageSettings = Pick<Settings, "POSTERN_LOCALE" | "POSTERN_MESSAGES_DIR">;

/** The languages on offer. */
export interface Catalog {
  all: Language[];
  /** POSTERN_LOCALE. */
  fallback: Language;
  /** For the console. */
  english: Language;
  /** The best for these locales, in order of preference; undefined if none comes near. */
  find(...wishes: (string | null | undefined)[]): Language | undefined;
}

const MOST_REMEMBERED = 500;

/** Throws a `SetupError` if a setting or one of the operator's files is wrong. */
export function createCatalog({ POSTERN_LOCALE, POSTERN_MESSAGES_DIR: directory }: LanguageSettings): Catalog {
  const own = directory ? readOperatorFiles(directory) : new Map<string, Messages>();
  const locales = [...new Set([...BUILT_IN.keys(), ...own.keys()])];
  const all = locales.map((locale) => {
    // What a new language lacks comes from the nearest built-in one, and failing that from English.
    const base = matchLocale([locale], [...BUILT_IN.keys()]) ?? "en";
    return createLanguage(locale, { ...ENGLISH, ...BUILT_IN.get(base), ...own.get(base), ...own.get(locale) });
  });

  // Browsers send few different lists, and matching one takes longer than all the messages of a page.
  const remembered = new Map<string, Language | undefined>();
  function find(...given: (string | null | undefined)[]): Language | undefined {
    const wishes = given.flatMap((wish) => wish || []);
    const key = wishes.join(" ").slice(0, 500);
    if (!remembered.has(key)) {
      if (remembered.size >= MOST_REMEMBERED) remembered.clear();
      remembered.set(key, all[locales.indexOf(matchLocale(wishes, locales) ?? "")]);
    }
    return remembered.get(key);
  }

  const [fallback, english] = [find(POSTERN_LOCALE), find("en")];
  if (!fallback || !english)
    throw new SetupError(`POSTERN_LOCALE must be one of ${locales.join(", ")}, or a language in POSTERN_MESSAGES_DIR.`);
  return { all, fallback, english, find };
}

// Next.js bundles this module several times over, and the files must be read once, when they are checked.
const shared = globalThis as { posternCatalogs?: WeakMap<LanguageSettings, Catalog> };

export function catalogOf(settings: LanguageSettings): Catalog {
  shared.posternCatalogs ??= new WeakMap();
  const catalog = shared.posternCatalogs.get(settings) ?? createCatalog(settings);
  shared.posternCatalogs.set(settings, catalog);
  return catalog;
}

/** For a mail that an app asked for: the language that it names, else the one stored for the reader. */
export function mailLocale(
  settings: LanguageSettings,
  asked: string | undefined,
  stored: { locale: string | null } | null,
): string | null {
  const { find } = catalogOf(settings);
  return (find(asked) ?? find(stored?.locale))?.locale ?? null;
}
