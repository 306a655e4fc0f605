import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { titled } from "@/app/_lib/language";
import type { PageProps } from "@/app/_lib/request";
import { current } from "@/app/_lib/request";
import { WaitingPage } from "@/components/sign-in/waiting-page";
import { loadWaitingPage } from "@/lib/sign-in/pages/waiting";

export const generateMetadata = titled("waiting.sentTitle");

export default async function SentPage(props: PageProps<"id">): Promise<ReactNode> {
  const { rt, visitor, page } = await current();
  const loaded = await loadWaitingPage(rt, (await props.params).id, visitor, page);
  if (typeof loaded === "string") redirect(loaded);
  return <WaitingPage page={page} {...loaded} />;
}
