import { getDomain } from "tldts";
import { isLoopbackHost } from "./ip";

export const LONGEST_URL = 2048;

/** An absolute http(s) URL without credentials and without anything that parsers disagree about. */
export function parseWebUrl(text: string): URL | null {
  if (text.length > LONGEST_URL || !/^https?:\/\/[^/]/i.test(text) || /[\p{Cc}\s\\]/u.test(text)) return null;
  if (!URL.canParse(text)) return null;
  const url = new URL(text);
  return url.username || url.password ? null : url;
}

// What browsers and systems act on themselves, so that no app can claim it.
const RESERVED_SCHEMES =
  /^(https?|wss?|[st]?ftps?|file(system)?|javascript|vbscript|data|blob|about|view-source|jar|content|intent|android-app|mailto|tel|sms|smb|res|resource|search(-ms)?|ms-(?!app).*|chrome.*|moz-.*|edge|devtools)$/i;

/** A URI in a native app's own scheme, such as `com.example.app://callback`. The slash tells it from `host:port`. */
export function isOwnSchemeUri(text: string): boolean {
  const scheme = /^([a-z][a-z\d+.-]+):\/[!-~]*$/i.exec(text)?.[1];
  if (!scheme || RESERVED_SCHEMES.test(scheme) || text.length > LONGEST_URL) return false;
  return !/[#*\\<>"]/.test(text) && URL.canParse(text);
}

interface Pattern {
  url: URL;
  anyPort: boolean;
}

function parsePattern(text: string): Pattern | null {
  const withoutPort = text.replace(/^(https?:\/\/[^/?#]+):\*(?=[/?]|$)/i, "$1");
  const url = parseWebUrl(withoutPort);
  return url && { url, anyPort: withoutPort !== text };
}

export function hasWildcard(registered: string): boolean {
  return registered.split("?")[0]?.includes("*") ?? false;
}

/** Reads URIs that were typed on lines or as a list. A comma inside a URI's query belongs to it. */
export function splitUris(text: string): string[] {
  return text
    .split(/[,;]*(?:\s+|$)[,;]*/)
    .flatMap((word) => {
      const [beforeQuery = ""] = word.split("?", 1);
      const uris = beforeQuery.split(/[,;](?=[a-z][a-z\d+.-]+:\/)/i);
      return uris.with(-1, uris.at(-1) + word.slice(beforeQuery.length));
    })
    .filter(Boolean);
}

/** For a field or a flag that takes one URI. */
export function listProblem(text: string): string | null {
  return text === "" || splitUris(text)[0] === text
    ? null
    : "must stand alone, without a comma or another URI after it";
}

/** Why a URI cannot be registered, or null if it can. */
export function redirectUriProblem(text: string, options: { httpsOnly: boolean }): string | null {
  if (isOwnSchemeUri(text)) return null;
  const pattern = parsePattern(text);
  if (!pattern)
    return "must be a full http(s) URL without credentials, such as https://app.example.com/callback, or in a native app's own scheme";
  const { url, anyPort } = pattern;
  const loopback = isLoopbackHost(url.hostname);
  if (text.includes("#")) return "must not have a #fragment";
  if (url.pathname.includes("*")) return "cannot have a wildcard in its path";
  if (anyPort && !loopback) return "can have a wildcard port only on localhost or a loopback address";
  if (options.httpsOnly && url.protocol === "http:" && !loopback) return "must use https";
  if (!url.hostname.includes("*")) return null;
  const [leftmost = "", ...rest] = url.hostname.split(".");
  if (!/^[\w-]*\*[\w-]*$/.test(leftmost) || rest.join("").includes("*")) {
    return "can have one wildcard, in the leftmost part of its host";
  }
  const registrable = loopback || getDomain(rest.join("."), { allowPrivateDomains: true });
  return registrable ? null : "cannot have a wildcard directly on a public suffix, where anyone can get a name";
}

function hostMatches(pattern: string, host: string): boolean {
  const [prefix = "", suffix] = pattern.split("*");
  if (suffix === undefined) return host === pattern;
  if (!host.startsWith(prefix) || !host.endsWith(suffix)) return false;
  return /^[\w-]+$/.test(host.slice(prefix.length, host.length - suffix.length));
}

export function matchesOrigin(registered: string, candidate: URL): boolean {
  const pattern = parsePattern(registered);
  return (
    pattern !== null &&
    pattern.url.protocol === candidate.protocol &&
    hostMatches(pattern.url.hostname, candidate.hostname) &&
    (pattern.anyPort || pattern.url.port === candidate.port)
  );
}

/** Scheme, host, port and path must match; the query is the caller's own. An app's own scheme matches as a whole. */
export function matchesRedirectUri(registered: string, candidate: string): boolean {
  if (isOwnSchemeUri(registered)) return candidate === registered;
  const url = candidate.includes("#") ? null : parseWebUrl(candidate);
  return url !== null && matchesOrigin(registered, url) && parsePattern(registered)?.url.pathname === url.pathname;
}

const OUR_PARAMETERS = new Set(["code", "state", "error", "error_description"]);

/**
 * Appends our parameters, and keeps the rest of the query as written (RFC 6749 3.1.2). Unless the whole URI was
 * registered, whoever began the request chose that query, and may not plant an answer in it.
 */
export function withParameters(
  uri: string,
  parameters: Record<string, string | null>,
  { registered = false } = {},
): string {
  const url = new URL(uri);
  const isOurs = (name: string): boolean =>
    typeof parameters[name] === "string" || (!registered && OUR_PARAMETERS.has(name));
  const theirs = url.search
    .slice(1)
    .split("&")
    .filter((pair) => pair && ![...new URLSearchParams(pair).keys()].some(isOurs));
  const ours = Object.entries(parameters).flatMap(([name, value]) =>
    value === null ? [] : [`${name}=${encodeURIComponent(value)}`],
  );
  const base = isOwnSchemeUri(uri) ? uri.replace(/\?.*/, "") : url.origin + url.pathname;
  return [base, [...theirs, ...ours].join("&")].filter(Boolean).join("?");
}

/** The front page of the site that a URI is on. Null for a native app, which has none. */
export function homeOf(uri: string | null | undefined): string | null {
  const url = parseWebUrl(uri ?? "");
  return url && `${url.origin}/`;
}

/** The path on our own origin that `returnTo` names, or null if it could lead anywhere else. */
export function safeReturnTo(input: string | null | undefined, origin: string): string | null {
  if (!input || input.length > LONGEST_URL || /[\p{Cc}\p{Cs}\\]/u.test(input)) return null;
  if (!(input.startsWith("/") || input.startsWith(origin)) || !URL.canParse(input, origin)) return null;
  const url = new URL(input, origin);
  // `/.//evil.example` resolves to a path that a browser reads as a host.
  if (url.origin !== origin || url.pathname.startsWith("//")) return null;
  return url.pathname + url.search + url.hash;
}
