// The URIs of registered apps. Unlike those of the WorkOS API they have no wildcards, and match as whole strings.

import { isLoopbackHost } from "./ip";
import { isOwnSchemeUri, listProblem, parseWebUrl, redirectUriProblem } from "./redirect-uri";

/** Why a URI cannot be registered, or null if it can. */
export function appUriProblem(text: string, options: { httpsOnly: boolean }): string | null {
  if (text.includes("*")) return "cannot have a wildcard; a loopback address matches on any port without one";
  return listProblem(text) ?? redirectUriProblem(text, options);
}

/** A native app listens on whichever port is free (RFC 8252 7.3). */
function withoutLoopbackPort(uri: string): string {
  return uri.replace(/^(http:\/\/(?:127\.0\.0\.1|\[::1\]|localhost)):\d{1,5}(?=[/?]|$)/, "$1");
}

export function matchesAppUri(registered: string, candidate: string): boolean {
  if (candidate === registered) return true;
  return withoutLoopbackPort(candidate) === withoutLoopbackPort(registered) && parseWebUrl(candidate) !== null;
}

/** Whether a page at `origin` could be the one that `registered` leads to. */
export function isOriginOfAppUri(registered: string, origin: string): boolean {
  const own = parseWebUrl(registered)?.origin;
  return own !== undefined && matchesAppUri(own, origin);
}

/** Any program on the person's device can receive what is sent here (RFC 8252 8.6). */
export function isLocalUri(uri: string): boolean {
  return isOwnSchemeUri(uri) || isLoopbackHost(new URL(uri).hostname);
}

/** The canonical form of `https://host[:port]`, with or without a closing slash; null for anything more or less. */
export function canonicalOrigin(text: string): string | null {
  const url = /^https?:\/\/[^/?#*@,]+\/?$/i.test(text) ? parseWebUrl(text) : null;
  return url?.origin ?? null;
}
