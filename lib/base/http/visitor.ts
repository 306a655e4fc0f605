import { clientIp } from "@/lib/base/addresses/ip";
import { hashToken, randomToken } from "@/lib/base/secrets/tokens";
import type { Settings } from "@/lib/base/settings/settings";
import { oneLine } from "@/lib/base/text";
import { readCookie } from "./cookies";

export type HeaderReader = (name: string) => string | null | undefined;

export interface Client {
  ip: string | null;
  userAgent: string | null;
}

/** Whoever is on the other end of a browser request. */
export interface Visitor extends Client {
  /** From the id cookie, or fresh if there was none; a response that relies on it must then set it. */
  browserId: string;
  browserHash: string;
  hasBrowserCookie: boolean;
  sessionCookie: string | null;
  /** Why this request cannot be a person's click, if it cannot. */
  passive: "head" | "prefetch" | "embedded" | null;
  /** It came from one of our pages, which all set the id cookie, and still has none. */
  refusesCookies: boolean;
  hasLanguage: boolean;
}

export const LONGEST_USER_AGENT = 400;

function passiveReason(method: string, header: HeaderReader): Visitor["passive"] {
  if (method === "HEAD") return "head";
  const purposes = ["sec-purpose", "purpose", "x-purpose", "x-moz"].map((name) => header(name)).join();
  if (/prefetch|prerender|preview/i.test(purposes) || header("next-router-prefetch")) return "prefetch";
  return ["document", "empty"].includes(header("sec-fetch-dest") ?? "document") ? null : "embedded";
}

/** Browsers send no Sec-Fetch headers over plain http. */
function comesFromOwnPage({ origin }: Settings, header: HeaderReader): boolean {
  const site = header("sec-fetch-site");
  return site ? site === "same-origin" : (header("referer")?.startsWith(`${origin}/`) ?? false);
}

export function readVisitor(settings: Settings, method: string, header: HeaderReader, peer: string | null): Visitor {
  const cookies = header("cookie");
  const cookieId = readCookie(settings, "browser", cookies);
  const browserId = cookieId ?? randomToken();
  return {
    ip: clientIp(peer, header("x-forwarded-for") ?? null, settings.trustedProxies),
    userAgent: oneLine(header("user-agent") ?? "", LONGEST_USER_AGENT) || null,
    browserId,
    browserHash: hashToken(browserId),
    hasBrowserCookie: cookieId !== null,
    sessionCookie: readCookie(settings, "session", cookies),
    passive: passiveReason(method, header),
    refusesCookies: cookieId === null && comesFromOwnPage(settings, header),
    hasLanguage: (header("accept-language") ?? "*") !== "*",
  };
}

export function acceptsHtml(accept: string | null | undefined): boolean {
  return accept?.includes("text/html") ?? false;
}

export function isJsonRequest(header: HeaderReader): boolean {
  return /^application\/json\s*(;|$)/i.test(header("content-type") ?? "");
}

/** Browsers put an Origin on every POST, and cannot send JSON across sites without one. `null` is never ours. */
export function isOwnPost(settings: Settings, header: HeaderReader): boolean {
  const origin = header("origin");
  return origin ? origin === settings.origin : isJsonRequest(header);
}
