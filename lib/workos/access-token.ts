import { randomUUID } from "node:crypto";
import { createLocalJWKSet, errors, jwtVerify, SignJWT } from "jose";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { permissionsOf } from "@/lib/directory/roles/roles";
import type { SignedIn } from "@/lib/sessions/authentication";
import { epochSeconds } from "@/lib/sessions/lifetimes";
import { publishedKeys } from "@/lib/sessions/signing-keys";

const CLOCK_LEEWAY_SECONDS = 60;

/** There is no `nbf`: an app whose clock is behind would reject a fresh token. */
export async function signAccessToken(rt: Runtime, clientId: string, signedIn: SignedIn): Promise<string> {
  const { user, session, membership, now } = signedIn;
  const { id, privateKey } = await rt.signer.currentKey();
  return new SignJWT({
    sid: session.id,
    client_id: clientId,
    auth_time: epochSeconds(session.createdAt),
    ...(membership && {
      org_id: membership.organizationId,
      role: membership.roles[0],
      roles: membership.roles,
      permissions: await permissionsOf(rt.db, membership),
    }),
  })
    .setProtectedHeader({ alg: "RS256", kid: id, typ: "JWT" })
    .setSubject(user.id)
    .setIssuer(`${rt.settings.origin}/user_management/${clientId}`)
    .setJti(randomUUID())
    .setIssuedAt(epochSeconds(now))
    .setExpirationTime(epochSeconds(now) + rt.settings.POSTERN_ACCESS_TOKEN_SECONDS)
    .sign(privateKey);
}

/** The user session that a valid token names. The caller still has to check that it is live. */
export async function userSessionIdOf(rt: Runtime, token: string): Promise<string | null> {
  const keys = createLocalJWKSet({ keys: await publishedKeys(rt.db) });
  try {
    const { payload } = await jwtVerify(token, keys, { algorithms: ["RS256"], clockTolerance: CLOCK_LEEWAY_SECONDS });
    return typeof payload.sid === "string" ? payload.sid : null;
  } catch (error) {
    if (error instanceof errors.JOSEError) return null;
    throw error;
  }
}
