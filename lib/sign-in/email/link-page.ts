// What a link's page shows.

import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Brand } from "@/lib/directory/brand/brand";
import { loadBrand } from "@/lib/directory/brand/brand";
import { appRequestOf } from "@/lib/sign-in/requests/app-request";
import { loginPathFor, withAddressOf } from "@/lib/sign-in/requests/hosted-request";
import { openLink } from "./confirm-by-link";
import type { LinkView } from "./link-view";
import { retryUrlFor } from "./link-view";
import { awaitsCode, waitingPath } from "./waiting";

export interface LinkPageView {
  token: string;
  view: Exclude<LinkView, { kind: "redirect" }>;
  status: number;
  brand: Brand;
  retryUrl: string;
  /** For a used link in the browser that asked for it: the page on which the same mail's code still signs it in. */
  codePath: string | null;
  /** For someone who finds an address on the page that is not theirs. */
  otherAccountUrl: string;
}

function statusOf({ kind }: LinkPageView["view"]): number {
  if (kind === "ask_address" || kind === "ask_button" || kind === "type_code") return 200;
  return kind === "unknown" || kind === "cut_off" ? 404 : 410;
}

/** Opens the link. A string is where to go instead. A `token` of null is a link that was cut off. */
export async function loadLinkPage(
  rt: Runtime,
  token: string | null,
  visitor: Visitor,
): Promise<LinkPageView | string> {
  const view: LinkView = token === null ? { kind: "cut_off" } : await openLink(rt, token, visitor);
  if (view.kind === "redirect") return view.location;
  const attempt = "attempt" in view ? view.attempt : null;
  const askedHere = attempt?.browserHash === visitor.browserHash ? attempt : null;
  const retryUrl = attempt ? await retryUrlFor(rt, attempt) : "/login";
  const codeWorks = askedHere && view.kind === "used" && (await awaitsCode(rt, askedHere.id, visitor));
  return {
    token: token ?? "",
    view,
    status: statusOf(view),
    brand: await loadBrand(rt, attempt?.organizationId ?? null, attempt?.appId),
    retryUrl: askedHere && retryUrl.startsWith("/") ? withAddressOf(askedHere, retryUrl) : retryUrl,
    codePath: codeWorks ? waitingPath(askedHere.id) : null,
    otherAccountUrl:
      attempt?.appId && "account" in view && view.account
        ? await loginPathFor(rt, attempt, await appRequestOf(rt, attempt))
        : "/login",
  };
}
