import type { ReactNode } from "react";
import { CHOICE_PARAMETER } from "@/lib/base/http/language";
import type { PageContext } from "@/lib/base/http/page-context";
import type { Brand } from "@/lib/directory/brand/brand";
import { Globe } from "./icons";
import { SmallPrint } from "./small-print";

/** Links rather than a form: they need no scripts, and give a scanner no button to click. */
function LanguagePicker({ page: { language, languages, query } }: { page: PageContext }): ReactNode {
  const others = new URLSearchParams([...query].filter(([name]) => name !== CHOICE_PARAMETER && name !== "_rsc"));
  const start = `?${others}${others.size > 0 ? "&" : ""}${CHOICE_PARAMETER}=`;
  return (
    <details data-menu>
      <summary className="flex items-center gap-1.5 py-1 hover:text-ink">
        <Globe className="size-3.5" />
        <span className="sr-only">{language.t("common.language")}</span>
        {language.name}
      </summary>
      <div className="absolute inset-x-0 bottom-full z-10 mx-auto mb-1 grid max-w-sm grid-cols-2 rounded-xl border bg-card p-2 text-sm text-ink shadow-lg *:rounded-lg *:px-3 *:py-2 *:hover:bg-well *:aria-[current]:font-semibold">
        {languages.map(({ locale, name }) => (
          <a
            key={locale}
            href={start + locale}
            lang={locale}
            rel="nofollow"
            aria-current={locale === language.locale || undefined}
          >
            {name}
          </a>
        ))}
      </div>
    </details>
  );
}

export function PageFooter({ page, brand }: { page: PageContext; brand: Brand }): ReactNode {
  const { t } = page.language;
  return (
    <SmallPrint
      brand={brand}
      labels={{ help: t("common.help"), terms: t("common.terms"), privacy: t("common.privacy") }}
    >
      <LanguagePicker page={page} />
    </SmallPrint>
  );
}
