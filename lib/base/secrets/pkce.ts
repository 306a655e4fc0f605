import { hash } from "node:crypto";
import { sameSecret } from "./tokens";

export function isCodeChallenge(text: string): boolean {
  return /^[\w-]{43}$/.test(text);
}

/** The method S256 of RFC 7636. */
export function codeChallengeOf(verifier: string): string {
  return hash("sha256", verifier, "base64url");
}

export function answersChallenge(verifier: string, challenge: string): boolean {
  return sameSecret(codeChallengeOf(verifier), challenge);
}
