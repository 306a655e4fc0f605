import type { Metadata } from "next";
import { headers } from "next/headers";
import { cache } from "react";
import type { Reading } from "@/lib/base/http/page-context";
import { readingOf } from "@/lib/base/http/page-context";
import { PATH_HEADER, PREPARED_HEADER } from "@/lib/base/http/paths";
import type { MessageKey } from "@/lib/base/messages";
import { isLaunched } from "@/lib/base/package-root";
import { loadSettings } from "@/lib/base/settings/settings";

export const reading = cache(async (): Promise<Reading> => {
  const all = await headers();
  // It keeps a request away from proxy.ts, so it counts only from the launcher, which has done that work.
  if (all.has(PREPARED_HEADER) && !isLaunched()) throw new Error(`${PREPARED_HEADER} came from outside`);
  return readingOf(loadSettings(), all.get(PATH_HEADER) ?? "/", (name) => all.get(name));
});

/** A page's `generateMetadata`. */
export function titled(key: MessageKey): () => Promise<Metadata> {
  return async () => ({ title: (await reading()).language.t(key) });
}
