import { hash, randomBytes, timingSafeEqual } from "node:crypto";

const TOKEN_BYTES = 32;
const TOKENS_AT_ONCE = 64;
let unused: Buffer = Buffer.alloc(0);

/** 256 random bits as letters and digits. Node is asked for many at once, because each call costs more than its bytes. */
export function randomToken(): string {
  if (unused.length === 0) unused = randomBytes(TOKEN_BYTES * TOKENS_AT_ONCE);
  const token = unused.toString("hex", 0, TOKEN_BYTES);
  unused = unused.fill(0, 0, TOKEN_BYTES).subarray(TOKEN_BYTES);
  return token;
}

/** What the database holds in place of a token. A fast hash is enough: every token has 128 bits or more. */
export function hashToken(token: string): string {
  return hash("sha256", token, "base64url");
}

export function sameSecret(a: string, b: string): boolean {
  return timingSafeEqual(hash("sha256", a, "buffer"), hash("sha256", b, "buffer"));
}
