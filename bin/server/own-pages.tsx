// The pages that need none of Next.js's scripts, written from the same components at a fraction of its cost.

import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { ReactNode } from "react";
import { renderToStaticMarkup } from "react-dom/server";
import { LinkPage, linkTitle } from "@/components/sign-in/link-page";
import { WaitingPage, waitingTitle } from "@/components/sign-in/waiting-page";
import { Document } from "@/components/ui/document";
import type { PageContext } from "@/lib/base/http/page-context";
import { LINK_PATH } from "@/lib/base/http/paths";
import type { Reply } from "@/lib/base/http/reply";
import { redirectReply } from "@/lib/base/http/reply";
import type { Visitor } from "@/lib/base/http/visitor";
import type { MessageKey } from "@/lib/base/messages";
import { packageRoot } from "@/lib/base/package-root";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { loadLinkPage } from "@/lib/sign-in/email/link-page";
import { loadWaitingPage } from "@/lib/sign-in/email/waiting-page";

const WAITING_PATH = /^\/login\/sent\/(\w+)$/;

let stylesheets: string[] | undefined;

function write(
  rt: Runtime,
  page: PageContext,
  nonce: string,
  status: number,
  title: MessageKey,
  content: ReactNode,
): Reply {
  stylesheets ??= readdirSync(join(packageRoot(), ".next/static"), { recursive: true, encoding: "utf8" }).filter(
    (file) => file.endsWith(".css"),
  );
  // React moves these first elements into the head.
  const markup = renderToStaticMarkup(
    <Document language={page.language} nonce={nonce}>
      <meta charSet="utf-8" />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      <meta name="robots" content="noindex" />
      <title>{`${page.language.t(title)} · ${rt.settings.POSTERN_APP_NAME}`}</title>
      <link rel="icon" href="/icon.svg" type="image/svg+xml" />
      {stylesheets.map((file) => (
        <link key={file} rel="stylesheet" precedence="default" href={`/_next/static/${file.replaceAll("\\", "/")}`} />
      ))}
      {content}
    </Document>,
  );
  return { status, headers: { "content-type": "text/html; charset=utf-8" }, body: `<!DOCTYPE html>${markup}` };
}

/** Null if the page is Next.js's to render. */
export async function ownPage(rt: Runtime, page: PageContext, visitor: Visitor, nonce: string): Promise<Reply | null> {
  const { path } = page;
  if (path.startsWith("/passwordless/")) {
    const token = LINK_PATH.exec(path)?.[1];
    const loaded = await loadLinkPage(rt, token ? decodeURIComponent(token) : null, visitor);
    if (typeof loaded === "string") return redirectReply(loaded);
    return write(rt, page, nonce, loaded.status, linkTitle(loaded), <LinkPage page={page} {...loaded} />);
  }
  const id = WAITING_PATH.exec(path)?.[1];
  if (!id) return null;
  const loaded = await loadWaitingPage(rt, id, visitor, page);
  if (typeof loaded === "string") return redirectReply(loaded);
  return write(rt, page, nonce, 200, waitingTitle(loaded), <WaitingPage page={page} {...loaded} />);
}
