import type { Metadata } from "next";
import { headers } from "next/headers";
import { cache } from "react";
import type { PageContext } from "@/lib/base/http/page-context";
import { pageContextOf } from "@/lib/base/http/page-context";
import { PATH_HEADER, PREPARED_HEADER } from "@/lib/base/http/paths";
import type { MessageKey } from "@/lib/base/messages";
import { isOwnServer } from "@/lib/base/package-root";
import { loadSettings } from "@/lib/base/settings/settings";

export const pageContext = cache(async (): Promise<PageContext> => {
  const all = await headers();
  // It keeps a request away from proxy.ts, so it counts only from the server, which has done that work.
  if (all.has(PREPARED_HEADER) && !isOwnServer()) throw new Error(`${PREPARED_HEADER} came from outside`);
  return pageContextOf(loadSettings(), all.get(PATH_HEADER) ?? "/", (name) => all.get(name));
});

/** A page's `generateMetadata`. */
export function titled(key: MessageKey): () => Promise<Metadata> {
  return async () => ({ title: (await pageContext()).language.t(key) });
}
