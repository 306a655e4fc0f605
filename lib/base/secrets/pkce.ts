import { hash } from "node:crypto";
import { sameSecret } from "./tokens";

export function isCodeChallenge(text: string): boolean {
  return /^[\w-]{43}$/.test(text);
}

/** The method S256 of RFC 7636. */
export function codeChallengeOf(verifier: string): string {
  return hash("sha256", verifier, "base64url");
}

export const VERIFIER_RULE = "code_verifier must be 43 to 128 letters, digits, dashes, dots, underscores or tildes.";

/** RFC 7636 4.1. A shorter one could be found from its challenge, which travels in a URL. */
export function isCodeVerifier(text: string): boolean {
  return /^[\w.~-]{43,128}$/.test(text);
}

export function answersChallenge(verifier: string, challenge: string): boolean {
  return isCodeVerifier(verifier) && sameSecret(codeChallengeOf(verifier), challenge);
}
