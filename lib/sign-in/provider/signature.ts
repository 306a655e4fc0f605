// openid-client trusts an ID token for coming over TLS, and its own check waits a minute before it fetches a new key.
import { compactVerify, createRemoteJWKSet, customFetch, errors } from "jose";
import { fetchFromProvider } from "./fetch";

/** None with a shared secret, and never `none`. */
const ALGORITHMS = [
  "RS256",
  "RS384",
  "RS512",
  "PS256",
  "PS384",
  "PS512",
  "ES256",
  "ES384",
  "ES512",
  "EdDSA",
  "Ed25519",
];
const KEEP_KEYS_MS = 60 * 60_000;
const MOST_KEY_SETS = 1000;

const keySets = new Map<string, ReturnType<typeof createRemoteJWKSet>>();

/** Throws unless one of the provider's keys has signed the token. */
export async function verifySignature(token: string, jwksUri: string): Promise<void> {
  if (!keySets.has(jwksUri) && keySets.size >= MOST_KEY_SETS) keySets.delete(keySets.keys().next().value ?? "");
  // Tokens come straight from the provider, so no stranger can cause a fetch by naming an unknown key.
  const options = { cooldownDuration: 0, cacheMaxAge: KEEP_KEYS_MS, [customFetch]: fetchFromProvider };
  const keys = keySets.get(jwksUri) ?? createRemoteJWKSet(new URL(jwksUri), options);
  keySets.set(jwksUri, keys);
  try {
    await compactVerify(token, keys, { algorithms: ALGORITHMS });
  } catch (error) {
    if (!(error instanceof errors.JWSSignatureVerificationFailed)) throw error;
    // Some providers give a new key the old one's id, or none.
    await keys.reload();
    await compactVerify(token, keys, { algorithms: ALGORITHMS });
  }
}
