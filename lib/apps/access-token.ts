// The two forms of an access token: opaque, or for an API a JWT (RFC 9068). The database has a row for either, so that
// Postern's own checks see a revocation at once.
import { createLocalJWKSet, errors, type JWTPayload, jwtVerify, SignJWT } from "jose";
import { appSigningKeys } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { hashToken } from "@/lib/base/secrets/tokens";
import { epochSeconds } from "@/lib/sessions/lifetimes";
import { publishedKeys } from "@/lib/sessions/signing-keys";

const TYPE = "at+jwt";

/**
 * The JWT that is handed out in place of `opaque`. Its `jti` is the hash under which that is stored, so the `jti` finds
 * the row and is no token itself.
 */
export async function signAccessToken(
  rt: Runtime,
  opaque: string,
  resources: string[],
  now: Date,
  claims: JWTPayload & Record<"sub" | "client_id", string>,
): Promise<string> {
  const { id, privateKey } = await rt.appSigner.currentKey();
  return new SignJWT({ ...claims, aud: audienceClaim(resources) })
    .setProtectedHeader({ alg: "RS256", kid: id, typ: TYPE })
    .setIssuer(rt.settings.origin)
    .setJti(hashToken(opaque))
    .setIssuedAt(epochSeconds(now))
    .setExpirationTime(epochSeconds(now) + rt.settings.POSTERN_ACCESS_TOKEN_SECONDS)
    .sign(privateKey);
}

export function audienceClaim(resources: string[]): string | string[] {
  return resources.length === 1 ? resources.join() : resources;
}

export interface PresentedToken {
  /** The key of its row, if it has one. */
  hash: string;
  /** Empty for an opaque token. */
  resources: string[];
}

/** Reads any token of an app. Null for a JWT that is not a current access token of ours. */
export async function readToken(rt: Runtime, token: string): Promise<PresentedToken | null> {
  if (!token.includes(".")) return { hash: hashToken(token), resources: [] };
  const keys = createLocalJWKSet({ keys: await publishedKeys(rt.db, appSigningKeys) });
  try {
    const { payload } = await jwtVerify(token, keys, { algorithms: ["RS256"], typ: TYPE, issuer: rt.settings.origin });
    return { hash: String(payload.jti), resources: [payload.aud ?? []].flat() };
  } catch (error) {
    if (error instanceof errors.JOSEError) return null;
    throw error;
  }
}
