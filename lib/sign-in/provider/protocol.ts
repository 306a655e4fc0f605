// The authorization code flow, for a sign-in and for an admin's trial alike.
import * as client from "openid-client";
import type { IdentityProvider } from "@/lib/base/db/schema";
import { messageOf } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { codeChallengeOf } from "@/lib/base/secrets/pkce";
import { redirectUriOf } from "@/lib/directory/providers/providers";
import { CLOCK_TOLERANCE_SECONDS, type Connectable, discover, lastDiscovered } from "./discovery";
import { causesOf } from "./fetch";
import { Problem } from "./problem";
import { verifySignature } from "./signature";

export type Claims = client.IDToken;

/** What ties an answer to its request. All three are derived again on the way back, so none is stored. */
export type Checks = Record<"state" | "nonce" | "verifier", string>;

/** `seed` names the request, and is the start of its `state`. */
export function checksOf(rt: Runtime, seed: string, browserId: string, secretId?: string): Checks {
  const derive = (subject: string): string => rt.keyring.derive("provider-request", subject, secretId);
  return {
    state: `${seed}.${derive(`state ${seed}`).slice(0, 32)}`,
    nonce: derive(`nonce ${seed} ${browserId}`),
    verifier: derive(`verifier ${seed} ${browserId}`),
  };
}

export async function withSecret(
  rt: Runtime,
  provider: Omit<Connectable, "secret"> & { sealedSecret: string },
): Promise<Connectable> {
  const secret = await rt.keyring.open("provider-secret", provider.sealedSecret);
  if (secret === null)
    throw new Error("A provider's secret is sealed under a server secret that this replica does not have");
  return { ...provider, secret };
}

/** Throws a `Problem` if the provider is down. */
export async function authorizationUrl(
  rt: Runtime,
  provider: IdentityProvider,
  { state, nonce, verifier }: Checks,
  more: Record<string, string>,
): Promise<string> {
  const configuration = await discover(await withSecret(rt, provider));
  const wantsGroups =
    provider.roleClaim === "groups" && configuration.serverMetadata().scopes_supported?.includes("groups");
  return client.buildAuthorizationUrl(configuration, {
    ...more,
    redirect_uri: redirectUriOf(rt.settings, provider.name),
    scope: `openid email profile${wantsGroups ? " groups" : ""}`,
    code_challenge: codeChallengeOf(verifier),
    code_challenge_method: "S256",
    ...{ state, nonce },
  }).href;
}

/** What the token endpoint said, wherever it put it: a refusal of Basic credentials can come as a challenge. */
async function refusalIn(error: unknown): Promise<{ error?: unknown; error_description?: unknown } | null> {
  if (error instanceof client.ResponseBodyError) return error;
  if (!(error instanceof client.WWWAuthenticateChallengeError)) return null;
  return { error: "invalid_client", ...(await error.response.json().catch(() => ({}))) };
}

async function problemOf(error: unknown, secret: string): Promise<Problem> {
  const causes = causesOf(error);
  const known = causes.find((cause) => cause instanceof Problem);
  if (known) return known;
  const refusal = error instanceof client.AuthorizationResponseError ? error : await refusalIn(error);
  if (!refusal) {
    const isLate = causes.some((cause) => "code" in cause && cause.code === "OAUTH_JWT_TIMESTAMP_CHECK_FAILED");
    return new Problem(isLate ? "provider_clock" : "provider_bad_token", messageOf(causes.at(-1) ?? error));
  }
  const said = [refusal.error, refusal.error_description].filter(Boolean).join(": ").replaceAll(secret, "…");
  if (refusal === error && error instanceof client.AuthorizationResponseError)
    return new Problem(error.error === "access_denied" ? "provider_cancelled" : "provider_error", said);
  if (refusal.error !== "invalid_client" && refusal.error !== "unauthorized_client")
    return new Problem("provider_error", said);
  return new Problem(/AADSTS7000222|expired/i.test(said) ? "provider_expired_secret" : "provider_wrong_secret", said);
}

/** Some providers put only `sub` in the ID token, and keep the rest at userinfo. */
async function withUserinfo(
  configuration: client.Configuration,
  { roleClaim }: IdentityProvider,
  accessToken: string,
  claims: Claims,
): Promise<Claims> {
  const lacksSome = claims.email === undefined || (roleClaim !== null && !(roleClaim in claims));
  if (!lacksSome || !configuration.serverMetadata().userinfo_endpoint) return claims;
  // If it refuses, the claims are missing, and that is what the admin is told. If it is down, nobody may lose a role by it.
  const more = await client.fetchUserInfo(configuration, accessToken, claims.sub).catch((error: unknown) => {
    if (causesOf(error).some((cause) => cause instanceof Problem)) throw error;
    return {};
  });
  return { ...more, ...claims };
}

/** Exchanges the code in the callback's query for checked claims. Throws a `Problem` if it cannot. */
export async function claimsFrom(
  rt: Runtime,
  provider: IdentityProvider,
  checks: Checks,
  query: URLSearchParams,
): Promise<Claims> {
  const connectable = await withSecret(rt, provider);
  try {
    const configuration = await lastDiscovered(connectable);
    const tokens = await client.authorizationCodeGrant(
      configuration,
      new URL(`${redirectUriOf(rt.settings, provider.name)}?${query}`),
      {
        expectedState: checks.state,
        expectedNonce: checks.nonce,
        pkceCodeVerifier: checks.verifier,
      },
    );
    await verifySignature(tokens.id_token ?? "", configuration.serverMetadata().jwks_uri ?? "");
    const claims = tokens.claims() as Claims;
    const ahead = Math.round(claims.iat - Date.now() / 1000);
    if (ahead > CLOCK_TOLERANCE_SECONDS)
      throw new Problem("provider_clock", `The token was issued ${ahead} seconds from now.`);
    return await withUserinfo(configuration, provider, tokens.access_token, claims);
  } catch (error) {
    throw await problemOf(error, connectable.secret);
  }
}
