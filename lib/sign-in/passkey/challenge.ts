// A challenge is derived from the server secret, so that a login page which is only looked at stores nothing.
import { databaseNow } from "@/lib/base/db/database";
import type { Visitor } from "@/lib/base/http/visitor";
import { claimKey } from "@/lib/base/limits/counters";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { randomToken, sameSecret } from "@/lib/base/secrets/tokens";

/** What the browser allows the person. The challenge lasts longer, so that a slow answer is still good. */
export const CEREMONY_SECONDS = 300;
const CHALLENGE_SECONDS = 600;

/** `scope` says what it is for, and for whom. */
function sign(rt: Runtime, { browserHash }: Visitor, scope: string, body: string): string {
  return `${body}.${rt.keyring.derive("passkey-challenge", `${scope} ${browserHash} ${body}`)}`;
}

export async function newChallenge(rt: Runtime, visitor: Visitor, scope: string): Promise<string> {
  const until = (await databaseNow(rt.db)).getTime() + CHALLENGE_SECONDS * 1000;
  return sign(rt, visitor, scope, `${until}.${randomToken().slice(0, 32)}`);
}

/** True once, and only in the browser that was given it. `encoded` is as the authenticator signed it. */
export async function spendChallenge(rt: Runtime, visitor: Visitor, scope: string, encoded: string): Promise<boolean> {
  const challenge = Buffer.from(encoded, "base64url").toString();
  const [until = "", nonce] = challenge.split(".");
  if (!sameSecret(challenge, sign(rt, visitor, scope, `${until}.${nonce}`))) return false;
  const inTime = Number(until) > (await databaseNow(rt.db)).getTime();
  return inTime && claimKey(rt.db, `passkey_challenge ${nonce}`, CHALLENGE_SECONDS);
}
