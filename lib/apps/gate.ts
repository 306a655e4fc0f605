// Signing in to a site behind the gate. A cookie on the site's own host ties the way back to the browser that left,
// as a verifier does in PKCE.

import { and, eq, isNull } from "drizzle-orm";
import { databaseNow } from "@/lib/base/db/database";
import type { App } from "@/lib/base/db/schema";
import { appGrants, appTokens, userSessions } from "@/lib/base/db/schema";
import { isFailure } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { commit } from "@/lib/base/runtime/transact";
import { answersChallenge, codeChallengeOf } from "@/lib/base/secrets/pkce";
import { hashToken, randomToken } from "@/lib/base/secrets/tokens";
import type { AppRequest } from "@/lib/sign-in/requests/app-request";
import { continuePath } from "@/lib/sign-in/requests/app-request";
import { signOutBrowser } from "@/lib/sign-in/sign-out";
import type { NewToken } from "./grants";
import { grantByCode } from "./grants";
import { redeemGrant } from "./redeem";

const LONGEST_PATH = 8192;

/** The URL on the app's origin to come back to. `path` is as a proxy passed it on, so it may hold any bytes. */
export function returnUrl(origin: string, path: string): string {
  const usable = path.startsWith("/") && !path.startsWith("/.postern/") && path.length <= LONGEST_PATH;
  const escaped = (byte: string): string => `%${Buffer.from(byte, "latin1").toString("hex").toUpperCase()}`;
  return origin + (usable ? path.replace(/[^!-~]|[#\\]/g, escaped) : "/");
}

/** Where on Postern to send a browser that has `verifier` in a cookie on the app's host. */
export async function leaveForPostern(rt: Runtime, app: App, url: string, verifier: string): Promise<string> {
  const request: AppRequest = {
    appId: app.id,
    redirectUri: url,
    codeChallenge: codeChallengeOf(verifier),
    scope: "",
    prompts: [],
    ...{ state: null, nonce: null, loginHint: null, locale: null, maxAge: null, userId: null },
    askedAt: (await databaseNow(rt.db)).getTime(),
  };
  return rt.settings.origin + (await continuePath(rt, { request }));
}

/** Without a cookie, going on to `url` starts over, which costs someone who is signed in to Postern nothing. */
export async function comeBack(
  rt: Runtime,
  app: App,
  code: string,
  verifier: string,
): Promise<{ url: string; cookie: string | null }> {
  const grant = await grantByCode(rt.db, code);
  if (grant?.appId !== app.id || !grant.redirectUri.startsWith(`${app.origin}/`))
    return { url: `${app.origin}/`, cookie: null };
  const cookie = randomToken();
  const token: NewToken = { kind: "gate", token: cookie, lifetimeSeconds: rt.settings.sessionSeconds };
  const sameBrowser = answersChallenge(verifier, grant.codeChallenge ?? "");
  const entered = sameBrowser && !isFailure(await redeemGrant(rt, app, grant, [token]));
  return { url: grant.redirectUri, cookie: entered ? cookie : null };
}

/** Ends Postern's session too, which would otherwise walk straight back in. False if the cookie led to none. */
export async function leaveGate(rt: Runtime, app: App, cookie: string | null): Promise<boolean> {
  const [grant] = await rt.db
    .select({ parentId: appGrants.parentId, browserHash: appGrants.browserHash })
    .from(appTokens)
    .innerJoin(appGrants, eq(appGrants.codeHash, appTokens.codeHash))
    .where(
      and(eq(appTokens.tokenHash, hashToken(cookie ?? "")), eq(appTokens.kind, "gate"), eq(appGrants.appId, app.id)),
    );
  if (!grant) return false;
  const parent = eq(userSessions.id, grant.parentId);
  if ((await rt.db.$count(userSessions, and(parent, isNull(userSessions.endedAt)))) === 0) return false;
  await commit(rt, (tx) => signOutBrowser(tx, parent, grant.browserHash, null));
  return true;
}
