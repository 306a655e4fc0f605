// The token of OpenID Connect Back-Channel Logout 1.0, section 2.4.

import { randomUUID } from "node:crypto";
import { and, eq, isNull } from "drizzle-orm";
import { SignJWT } from "jose";
import { databaseNow } from "@/lib/base/db/database";
import type { JobPayloads } from "@/lib/base/db/schema";
import { userSessions } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { epochSeconds } from "@/lib/sessions/lifetimes";

const LOGOUT_TOKEN_TYPE = "logout+jwt";
const LIFETIME_SECONDS = 120;

/** Without `sub`, only the one session ends. With it, some apps end all of the person's sessions. */
export async function signLogoutToken(
  rt: Runtime,
  appId: string,
  { sessionId, userId, everywhere }: JobPayloads["logout_notice"],
): Promise<string> {
  const { id, privateKey } = await rt.appSigner.currentKey();
  const now = epochSeconds(await databaseNow(rt.db));
  // A retry may come after the person has signed in again, and must not end that session.
  const theirs = and(eq(userSessions.userId, userId), eq(userSessions.appId, appId), isNull(userSessions.endedAt));
  const namesPerson = everywhere && (await rt.db.$count(userSessions, theirs)) === 0;
  const events = { "http://schemas.openid.net/event/backchannel-logout": {} };
  return new SignJWT({ sid: sessionId, events, ...(namesPerson && { sub: userId }) })
    .setProtectedHeader({ alg: "RS256", kid: id, typ: LOGOUT_TOKEN_TYPE })
    .setIssuer(rt.settings.origin)
    .setAudience(appId)
    .setJti(randomUUID())
    .setIssuedAt(now)
    .setExpirationTime(now + LIFETIME_SECONDS)
    .sign(privateKey);
}
