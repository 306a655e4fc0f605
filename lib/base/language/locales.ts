/** Takes `pt-BR`, `pt_br` and `pt_BR.UTF-8`. */
export function parseLocale(text: string): Intl.Locale | null {
  const tag = text.trim().replace(/\..*/s, "").replaceAll("_", "-");
  if (!/^[a-z]{2,3}(-[a-z\d]{1,8}){0,5}$/i.test(tag)) return null;
  try {
    return new Intl.Locale(tag);
  } catch {
    return null;
  }
}

const RIGHT_TO_LEFT_SCRIPTS = ["Arab", "Hebr", "Thaa", "Syrc", "Nkoo", "Adlm", "Rohg"];

export function directionOf(locale: string): "ltr" | "rtl" {
  return RIGHT_TO_LEFT_SCRIPTS.includes(new Intl.Locale(locale).maximize().script ?? "") ? "rtl" : "ltr";
}

const MOST_WISHES = 20;

/**
 * The locale on offer for the first wish that has one: the same, else the same language in the same script. Another
 * script, as Simplified Chinese is to a reader of Traditional, comes only after every other wish.
 */
export function matchLocale(wishes: string[], offered: string[]): string | null {
  const wanted = wishes.slice(0, MOST_WISHES).flatMap((wish) => parseLocale(wish) ?? []);
  const offers = offered.map((locale) => ({ locale, full: new Intl.Locale(locale).maximize() }));
  const sameLanguage = ({ language }: Intl.Locale) => offers.filter(({ full }) => full.language === language);
  for (const wish of wanted) {
    const { script, region } = wish.maximize();
    const near = sameLanguage(wish).filter(({ full }) => full.script === script);
    const best =
      near.find(({ locale }) => locale === wish.baseName) ?? near.find(({ full }) => full.region === region) ?? near[0];
    if (best) return best.locale;
  }
  return wanted.flatMap(sameLanguage)[0]?.locale ?? null;
}
