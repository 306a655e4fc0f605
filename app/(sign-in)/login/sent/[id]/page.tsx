import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { cache } from "react";
import { pageContext, titled } from "@/app/_lib/language";
import type { PageProps } from "@/app/_lib/request";
import { current } from "@/app/_lib/request";
import { WaitingPage, waitingTitle } from "@/components/sign-in/waiting-page";
import type { WaitingPageView } from "@/lib/sign-in/email/waiting-page";
import { loadWaitingPage } from "@/lib/sign-in/email/waiting-page";

const load = cache(async (id: string): Promise<WaitingPageView> => {
  const { rt, visitor, page } = await current();
  const loaded = await loadWaitingPage(rt, id, visitor, page);
  return typeof loaded === "string" ? redirect(loaded) : loaded;
});

export async function generateMetadata({ params }: PageProps<"id">): Promise<Metadata> {
  return titled(waitingTitle(await load((await params).id)))();
}

export default async function SentPage({ params }: PageProps<"id">): Promise<ReactNode> {
  const loaded = await load((await params).id);
  return <WaitingPage page={await pageContext()} {...loaded} />;
}
