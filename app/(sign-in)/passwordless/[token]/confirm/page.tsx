import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { titled } from "@/app/_lib/language";
import type { PageProps } from "@/app/_lib/request";
import { current } from "@/app/_lib/request";
import { LinkPage } from "@/components/sign-in/link-page";
import { setPageStatus } from "@/lib/base/http/launch-context";
import { loadLinkPage } from "@/lib/sign-in/pages/link";

export const generateMetadata = titled("common.signIn");

export default async function ConfirmPage(props: PageProps<"token">): Promise<ReactNode> {
  const { rt, visitor, page } = await current();
  const loaded = await loadLinkPage(rt, (await props.params).token, visitor);
  if (typeof loaded === "string") redirect(loaded);
  setPageStatus(loaded.status);
  return <LinkPage page={page} {...loaded} />;
}
