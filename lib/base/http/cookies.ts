import { parse, serialize } from "hono/utils/cookie";
import type { Settings } from "@/lib/base/settings/settings";

const DAY = 86_400;

// Browsers keep no cookie longer than 400 days.
const LIFETIMES = {
  browser: 400 * DAY,
  inbox: 400 * DAY,
  language: 400 * DAY,
  typed: 120,
} as const;
export type CookieKind = keyof typeof LIFETIMES | "session";

export interface CookieOptions {
  path: "/";
  httpOnly: true;
  sameSite: "lax";
  secure: boolean;
  maxAge: number;
}

/** Safari drops Secure cookies on http://localhost, so the flag and the prefix follow POSTERN_URL's scheme. */
export function cookieName(settings: Settings, kind: CookieKind): string {
  return `${settings.https ? "__Host-" : ""}postern_${kind}`;
}

/** Lax, because a Strict cookie is withheld on the click that arrives from webmail. */
export function cookieOptions(settings: Settings, kind: CookieKind): CookieOptions {
  const maxAge = kind === "session" ? settings.sessionSeconds : LIFETIMES[kind];
  return { path: "/", httpOnly: true, sameSite: "lax", secure: settings.https, maxAge };
}

/** A Set-Cookie value. Null removes the cookie. */
export function cookieHeader(settings: Settings, kind: CookieKind, value: string | null): string {
  const options = cookieOptions(settings, kind);
  return serialize(cookieName(settings, kind), value ?? "", value === null ? { ...options, maxAge: 0 } : options);
}

/** The cookies that identify anything hold 64 hex digits; anything else counts as absent. */
export function readNamedCookie(name: string, header: string | null | undefined): string | null {
  const prefix = `${name}=`;
  const pair = header?.split(/; */).find((candidate) => candidate.startsWith(prefix));
  const value = pair?.slice(prefix.length) ?? "";
  return /^[0-9a-f]{64}$/.test(value) ? value : null;
}

export function readCookie(settings: Settings, kind: CookieKind, header: string | null | undefined): string | null {
  return readNamedCookie(cookieName(settings, kind), header);
}

/** A person's choice of language, or what they typed into a form that sent them back. */
export function readTextCookie(
  settings: Settings,
  kind: "language" | "typed",
  header: string | null | undefined,
): string | null {
  const name = cookieName(settings, kind);
  return parse(header ?? "", name)[name] ?? null;
}
