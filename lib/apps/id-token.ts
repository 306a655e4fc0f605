import { compactVerify, createLocalJWKSet, decodeJwt, errors, SignJWT } from "jose";
import type { AppGrant } from "@/lib/base/db/schema";
import { appSigningKeys } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { epochSeconds } from "@/lib/sessions/lifetimes";
import type { Identity } from "@/lib/sessions/read";
import { publishedKeys } from "@/lib/sessions/signing-keys";
import { claimsOf, methodReferencesOf, withinLimits } from "./claims";

export async function signIdToken(rt: Runtime, identity: Identity, grant: AppGrant): Promise<string> {
  const { id, privateKey } = await rt.appSigner.currentKey();
  const now = epochSeconds(identity.facts.now);
  return new SignJWT({
    ...(await withinLimits(rt, identity, await claimsOf(rt, identity, grant))),
    sid: identity.session.id,
    auth_time: epochSeconds(grant.authTime),
    amr: methodReferencesOf(rt, identity),
    ...(grant.nonce && { nonce: grant.nonce }),
  })
    .setProtectedHeader({ alg: "RS256", kid: id, typ: "JWT" })
    .setIssuer(rt.settings.origin)
    .setAudience(grant.appId)
    .setIssuedAt(now)
    .setExpirationTime(now + rt.settings.POSTERN_ACCESS_TOKEN_SECONDS)
    .sign(privateKey);
}

export interface Hinted {
  appId: string;
  userId: string;
  userSessionId: string;
}

/** Whom an ID token of ours names, expired or not. It is a hint, and opens nothing. */
export async function readIdToken(rt: Runtime, token: string): Promise<Hinted | null> {
  const keys = createLocalJWKSet({ keys: await publishedKeys(rt.db, appSigningKeys) });
  try {
    const { protectedHeader } = await compactVerify(token, keys, { algorithms: ["RS256"] });
    // The same keys sign access and logout tokens.
    if (protectedHeader.typ !== "JWT") return null;
  } catch (error) {
    if (error instanceof errors.JOSEError) return null;
    throw error;
  }
  const { aud, sub, sid } = decodeJwt(token);
  return { appId: String(aud), userId: String(sub), userSessionId: String(sid) };
}
