import type { ReactNode } from "react";
import { titled } from "@/app/_lib/language";
import { current } from "@/app/_lib/request";
import { DeadEndCard } from "@/components/sign-in/dead-end";
import { setPageStatus } from "@/lib/base/http/server-context";
import { loadBrand } from "@/lib/directory/brand/brand";

export const generateMetadata = titled("link.cutOffTitle");

/** Under plain Next.js, where proxy.ts sends anything below /passwordless/ that is not a whole link. */
export default async function CutOffPage(): Promise<ReactNode> {
  const { rt, page } = await current();
  setPageStatus(404);
  return <DeadEndCard page={page} kind="cut_off" brand={await loadBrand(rt, null)} retryUrl="/login" />;
}
