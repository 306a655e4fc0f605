// The gate's two cookies, which live on the app's host alone.
import { serialize } from "hono/utils/cookie";
import { readNamedCookie } from "@/lib/base/http/cookies";
import type { HeaderReader } from "@/lib/base/http/visitor";
import { APP_REQUEST_SECONDS } from "@/lib/sign-in/requests/app-request";

// The gate's cookie may as well last as long as browsers allow, because its session is checked at every request.
const LIFETIMES = { gate: 400 * 86_400, verifier: APP_REQUEST_SECONDS };
type GateCookie = keyof typeof LIFETIMES;

/** An app behind the gate. */
export interface Site {
  id: string;
  origin: string;
}

/** With part of the app's id, because browsers share cookies between the ports of one host. */
function nameOf({ id, origin }: Site, kind: GateCookie): string {
  // The end of a generated id is random. Ids that people choose may well end alike.
  const part = /^app_[0-9A-Z]{26}$/.test(id) ? id.slice(-8) : id;
  return `${origin.startsWith("https:") ? "__Host-" : ""}postern_${kind}_${part}`;
}

export function readGateCookie(site: Site, kind: GateCookie, header: HeaderReader): string | null {
  return readNamedCookie(nameOf(site, kind), header("cookie"));
}

/** Null removes the cookie. */
export function setGateCookie(site: Site, kind: GateCookie, value: string | null): Record<string, string> {
  const [secure, maxAge] = [site.origin.startsWith("https:"), value === null ? 0 : LIFETIMES[kind]];
  return {
    "set-cookie": serialize(nameOf(site, kind), value ?? "", {
      path: "/",
      httpOnly: true,
      sameSite: "lax",
      secure,
      maxAge,
    }),
  };
}
