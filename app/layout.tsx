import type { Metadata } from "next";
import { headers } from "next/headers";
import { connection } from "next/server";
import type { ReactNode } from "react";
import { Document } from "@/components/ui/document";
import { loadSettings } from "@/lib/base/settings/settings";
import "./globals.css";
import type { Words } from "@/components/ui/words";
import { WordsProvider } from "@/components/ui/words";
import { NONCE_HEADER } from "@/lib/base/http/paths";
import { catalogOf } from "@/lib/base/language/catalog";
import { pageContext } from "./_lib/language";

// Each page carries a fresh CSP nonce, so none can be made ahead of time.
export const dynamic = "force-dynamic";

export async function generateMetadata(): Promise<Metadata> {
  await connection();
  const name = loadSettings().POSTERN_APP_NAME;
  return { title: { default: name, template: `%s · ${name.replaceAll("%s", "% s")}` }, robots: { index: false } };
}

const ENGLISH_PAGES = /^\/(admin|docs|inbox)(\/|$)/;

export default async function RootLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const { language, path } = await pageContext();
  const shown = ENGLISH_PAGES.test(path) ? catalogOf(loadSettings()).english : language;
  const { t, locale } = shown;
  const words: Words = {
    locale,
    cancel: t("common.cancel"),
    offline: t("form.offline"),
    failed: t("form.failed"),
    errorTitle: t("error.serverTitle"),
    errorLead: t("error.serverLead"),
    tryAgain: t("error.tryAgain"),
  };
  return (
    <Document language={shown} nonce={(await headers()).get(NONCE_HEADER) ?? undefined}>
      <WordsProvider words={words}>{children}</WordsProvider>
    </Document>
  );
}
