import { randomBytes } from "node:crypto";
import { monotonicFactory, ulid } from "ulid";

export type IdPrefix =
  | "passwordless_session"
  | "magic_auth"
  | "user"
  | "session"
  | "org"
  | "org_domain"
  | "om"
  | "invitation"
  | "role"
  | "perm"
  | "conn"
  | "provider"
  | "passkey"
  | "event"
  | "we"
  | "api_key"
  | "client"
  | "app"
  | "audit"
  | "address"
  | "key"
  | "req";

let entropy: Buffer = Buffer.alloc(0);
let used = 0;

// ulid asks for randomness once per character; one system call per character showed in profiles.
function randomFraction(): number {
  if (used === entropy.length) [entropy, used] = [randomBytes(4096), 0];
  return entropy.readUInt8(used++) / 256;
}

const nextUlid = monotonicFactory(randomFraction);

/**
 * Ids sort by creation time, so within a millisecond one can be guessed from the last. A user session's id
 * is all that the logout URL asks for, so it gets 80 random bits of its own.
 */
export function newId(prefix: IdPrefix): string {
  return `${prefix}_${prefix === "session" ? ulid(Date.now(), randomFraction) : nextUlid()}`;
}

export function ulidOf(id: string): string {
  return id.slice(id.lastIndexOf("_") + 1);
}

/** The caller's X-Request-ID if it is fit for a log line, so that one id follows a request through proxies. */
export function requestIdFrom(header: string | null | undefined): string {
  return header && /^[\w.-]{1,128}$/.test(header) ? header : newId("req");
}
