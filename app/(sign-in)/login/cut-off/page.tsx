import type { ReactNode } from "react";
import { titled } from "@/app/_lib/language";
import { runtime } from "@/app/_lib/request";
import { DeadEndCard } from "@/components/sign-in/dead-end";
import { setPageStatus } from "@/lib/base/http/launch-context";
import { loadBrand } from "@/lib/directory/brand/brand";

export const generateMetadata = titled("link.cutOffTitle");

/** Shown for anything under /passwordless/ that is not a whole link. */
export default async function CutOffPage(): Promise<ReactNode> {
  setPageStatus(404);
  return <DeadEndCard kind="cut_off" brand={await loadBrand(await runtime(), null)} retryUrl="/login" />;
}
