import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { cache } from "react";
import { pageContext, titled } from "@/app/_lib/language";
import type { PageProps } from "@/app/_lib/request";
import { current } from "@/app/_lib/request";
import { LinkPage, linkTitle } from "@/components/sign-in/link-page";
import { setPageStatus } from "@/lib/base/http/server-context";
import type { LinkPageView } from "@/lib/sign-in/email/link-page";
import { loadLinkPage } from "@/lib/sign-in/email/link-page";

/** Once for the title and the page together, because opening a link can spend it. */
const load = cache(async (token: string): Promise<LinkPageView> => {
  const { rt, visitor } = await current();
  const loaded = await loadLinkPage(rt, token, visitor);
  return typeof loaded === "string" ? redirect(loaded) : loaded;
});

export async function generateMetadata({ params }: PageProps<"token">): Promise<Metadata> {
  return titled(linkTitle(await load((await params).token)))();
}

export default async function ConfirmPage({ params }: PageProps<"token">): Promise<ReactNode> {
  const loaded = await load((await params).token);
  setPageStatus(loaded.status);
  return <LinkPage page={await pageContext()} {...loaded} />;
}
