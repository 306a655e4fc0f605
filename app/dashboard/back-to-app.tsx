import type { ReactNode } from "react";
import type { ButtonStyle } from "@/components/ui/button";
import { ButtonLink } from "@/components/ui/button-link";
import type { Language } from "@/lib/base/language/language";

/** For a page to which an app has sent its user. */
export function BackToApp({
  language,
  url,
  ...style
}: ButtonStyle & { language: Language; url: URL | null }): ReactNode {
  return (
    url && (
      <ButtonLink href={url.href} {...style}>
        {language.t("account.backToApp")}
      </ButtonLink>
    )
  );
}
