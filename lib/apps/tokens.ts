// What an OpenID Connect app does with codes and tokens.

import { and, eq, isNull } from "drizzle-orm";
import { applyEffects, NOW } from "@/lib/base/db/database";
import type { App, AppGrant } from "@/lib/base/db/schema";
import { appTokens, userSessions } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, isFailure } from "@/lib/base/failure";
import { exchangeRule, refreshRule } from "@/lib/base/limits/rules";
import { throttle } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { commit, transact } from "@/lib/base/runtime/transact";
import { answersChallenge, isCodeVerifier, VERIFIER_RULE } from "@/lib/base/secrets/pkce";
import { hashToken, randomToken } from "@/lib/base/secrets/tokens";
import { noteProblem } from "@/lib/directory/apps/problems";
import { IDLE_SECONDS } from "@/lib/sessions/lifetimes";
import type { Identity } from "@/lib/sessions/read";
import { readToken, signAccessToken } from "./access-token";
import { accessClaimsOf, withinLimits } from "./claims";
import { revokeClientToken } from "./client-tokens";
import type { NewToken } from "./grants";
import { findToken, grantByCode, hasScope, revokeGrant, storeTokensEffect } from "./grants";
import { identifyGrant } from "./live-token";
import { redeemGrant } from "./redeem";
import { resourcesForToken } from "./resources";

export interface Issued {
  identity: Identity;
  grant: AppGrant;
  accessToken: string;
  refreshToken: string | null;
}

function newTokens(
  rt: Runtime,
  { accessToken, refreshToken }: Pick<Issued, "accessToken" | "refreshToken">,
): NewToken[] {
  const access: NewToken = {
    kind: "access",
    token: accessToken,
    lifetimeSeconds: rt.settings.POSTERN_ACCESS_TOKEN_SECONDS,
  };
  return refreshToken ? [access, { kind: "refresh", token: refreshToken, lifetimeSeconds: IDLE_SECONDS }] : [access];
}

/** For an API, a JWT takes the place of the opaque access token. */
async function inFinalForm(rt: Runtime, issued: Issued, resources: string[]): Promise<Issued> {
  if (resources.length === 0) return issued;
  const { identity, grant, accessToken } = issued;
  const claims = await withinLimits(rt, identity, await accessClaimsOf(rt, identity, grant));
  return { ...issued, accessToken: await signAccessToken(rt, accessToken, resources, identity.facts.now, claims) };
}

export interface AppExchange {
  resources: string[];
  code: string;
  redirectUri: string | null;
  codeVerifier: string | null;
}

/** How the exchange differs from the request that the code was issued for. */
function mismatchOf(
  grant: AppGrant,
  { redirectUri, codeVerifier }: AppExchange,
): { sent: string; detail: string } | null {
  if (redirectUri !== grant.redirectUri) {
    const sent = redirectUri ? `redirect_uri=${redirectUri}` : "No redirect_uri";
    return { sent, detail: "redirect_uri must be the one that the code was issued for." };
  }
  const sent = codeVerifier ? "A code_verifier" : "No code_verifier";
  // An app that sends a verifier relies on it. Ignoring it would let an attacker slip in a code of their own.
  if (!grant.codeChallenge)
    return codeVerifier ? { sent, detail: "This code was issued without a code_challenge." } : null;
  if (codeVerifier && !isCodeVerifier(codeVerifier)) return { sent, detail: VERIFIER_RULE };
  if (codeVerifier && answersChallenge(codeVerifier, grant.codeChallenge)) return null;
  return { sent, detail: "code_verifier must match the code_challenge." };
}

export async function exchangeAppCode(
  rt: Runtime,
  app: App,
  exchange: AppExchange,
  ip: string | null,
): Promise<Issued | Failure> {
  const grant = await grantByCode(rt.db, exchange.code);
  if (grant?.appId !== app.id) return fail("invalid_grant");
  const mismatch = mismatchOf(grant, exchange);
  const rule = exchangeRule(rt.settings, grant.codeHash, !mismatch);
  const limited = app.kind === "public" && (await throttle(rt, rule, "This code is being tried too often."));
  if (limited) return limited;
  if (mismatch) {
    await noteProblem(rt, app.id, ip, { kind: "exchange", ...mismatch });
    return fail("invalid_grant", { message: mismatch.detail });
  }
  const resources = resourcesForToken(app, grant.resources, exchange.resources);
  if (isFailure(resources)) return resources;
  const tokens = { accessToken: randomToken(), refreshToken: hasScope(grant, "offline_access") ? randomToken() : null };
  const identity = await redeemGrant(rt, app, grant, newTokens(rt, tokens));
  if (!isFailure(identity)) return inFinalForm(rt, { identity, grant, ...tokens }, resources);
  await noteProblem(rt, app.id, ip, { kind: "exchange", sent: "A code", detail: identity.message });
  return identity;
}

const DEAD_TOKEN = fail("invalid_grant", { message: "The refresh token is wrong, or its session has ended." });

export async function refreshAppTokens(
  rt: Runtime,
  app: App,
  token: string,
  asked: string[],
): Promise<Issued | Failure> {
  const found = await findToken(rt.db, hashToken(token));
  if (found?.kind !== "refresh" || found.grant.appId !== app.id) return DEAD_TOKEN;
  const { grant } = found;
  if (found.reused) {
    await commit(rt, (tx) => revokeGrant(tx, grant));
    return fail("invalid_grant", { message: "The refresh token was used before, so its successors were revoked." });
  }
  const identity = await identifyGrant(rt, grant);
  if (!identity) return DEAD_TOKEN;
  const { id } = identity.session;
  const limited =
    app.kind === "public" &&
    (await throttle(rt, refreshRule(rt.settings, id), "This session is refreshing too often."));
  if (limited) return limited;
  const resources = resourcesForToken(app, grant.resources, asked);
  if (isFailure(resources)) return resources;

  // Derived from the old token, so that the same successor can be given again without ever being stored.
  const tokens = { accessToken: randomToken(), refreshToken: rt.keyring.derive("app-refresh-token", token) };
  // A revocation that comes between needs no lock: it is of the grant or the session, which every use looks at.
  const stored = await transact(rt, async (tx) => {
    await applyEffects(tx, [storeTokensEffect(grant, newTokens(rt, tokens))]);
    await tx
      .update(appTokens)
      .set({ usedAt: NOW })
      .where(and(eq(appTokens.tokenHash, hashToken(token)), isNull(appTokens.usedAt)));
    await tx.update(userSessions).set({ lastSeenAt: NOW }).where(eq(userSessions.id, id));
  });
  if (isFailure(stored)) return DEAD_TOKEN;
  // A nonce belongs to the one ID token that answers its request.
  return inFinalForm(rt, { identity, grant: { ...grant, nonce: null }, ...tokens }, resources);
}

/** A refresh token takes its whole family along. Another app's token is left alone, and gets the same answer. */
export async function revokeAppToken(rt: Runtime, app: App, token: string): Promise<void> {
  const { hash = "" } = (await readToken(rt, token)) ?? {};
  const found = await findToken(rt.db, hash);
  if (found?.grant.appId !== app.id) await revokeClientToken(rt.db, app, hash);
  else if (found.kind === "refresh") await commit(rt, (tx) => revokeGrant(tx, found.grant));
  else await rt.db.delete(appTokens).where(eq(appTokens.tokenHash, hash));
}
