import type { ReactNode } from "react";
import { FRAME_CLASS, Frame } from "@/components/sign-in/frame";
import { ButtonLink } from "@/components/ui/button-link";
import { pageContext } from "./_lib/language";

/** Without the database, because Next.js renders it ahead for every page. */
export default async function NotFound(): Promise<ReactNode> {
  const { t, locale, dir } = (await pageContext()).language;
  return (
    <main lang={locale} dir={dir} className={`${FRAME_CLASS} sm:pt-[12vh]`}>
      <Frame title={t("error.notFoundTitle")} lead={t("error.notFoundLead")}>
        <ButtonLink href="/login" look="primary" wide>
          {t("common.goToSignIn")}
        </ButtonLink>
      </Frame>
    </main>
  );
}
