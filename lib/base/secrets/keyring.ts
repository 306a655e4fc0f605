import { createHmac, hkdfSync } from "node:crypto";
import { CompactEncrypt, compactDecrypt } from "jose";

type DerivedPurpose =
  | "link"
  | "sign-in-code"
  | "authorization-code"
  | "state"
  | "cookie"
  | "refresh-token"
  | "app-refresh-token"
  | "provider-request"
  | "passkey-challenge"
  | "invitation-key"
  | "config-entry"
  | "inbox"
  | "setup";
type SealedPurpose =
  | "provider-secret"
  | "provider-trial"
  | "signing-key"
  | "webhook-secret"
  | "idempotent-response"
  | "authorization-request"
  | "app-request"
  | "logout-request";

/** Everything that depends on the server secret. */
export interface Keyring {
  /** Names the current secret without revealing it. Rows record it so that they outlive a rotation. */
  currentId: string;
  has(secretId: string): boolean;
  /** A value that can be made again later, so that it never has to be stored. 64 hex digits. */
  derive(purpose: DerivedPurpose, subject: string, secretId?: string): string;
  seal(purpose: SealedPurpose, text: string): Promise<string>;
  /** Null if no configured secret sealed it for this purpose. */
  open(purpose: SealedPurpose, sealed: string): Promise<string | null>;
}

interface Keys {
  id: string;
  mac: Buffer;
  /** Imported once, because jose would import raw bytes again on every use. */
  cipher: Promise<CryptoKey>;
}

const MOST_CACHED_REQUESTS = 200;

function expand(secret: string): Keys {
  const key = (label: string): Buffer => Buffer.from(hkdfSync("sha256", secret, "postern", label, 32));
  const cipher = crypto.subtle.importKey("raw", new Uint8Array(key("cipher")), "AES-GCM", false, [
    "encrypt",
    "decrypt",
  ]);
  return { id: key("id").toString("hex", 0, 4), mac: key("mac"), cipher };
}

export function createKeyring(secret: string, previousSecret?: string): Keyring {
  const current = expand(secret);
  const all = previousSecret ? [current, expand(previousSecret)] : [current];
  const find = (id: string | undefined): Keys | undefined => all.find((keys) => keys.id === id);

  // An app's request is opened four times in one sign-in, so the newest are remembered instead of decrypted.
  const appRequests = new Map<string, string>();

  return {
    currentId: current.id,
    has: (secretId) => find(secretId) !== undefined,
    derive: (purpose, subject, secretId) =>
      createHmac("sha256", (find(secretId) ?? current).mac)
        .update(`${purpose}\n${subject}`)
        .digest("hex"),
    async seal(purpose, text) {
      const sealed = await new CompactEncrypt(Buffer.from(text))
        .setProtectedHeader({ alg: "dir", enc: "A256GCM", kid: current.id, cty: purpose })
        .encrypt(await current.cipher);
      if (purpose === "app-request") appRequests.set(sealed, text);
      if (appRequests.size > MOST_CACHED_REQUESTS) appRequests.delete(appRequests.keys().next().value ?? "");
      return sealed;
    },
    async open(purpose, sealed) {
      const cached = purpose === "app-request" && appRequests.get(sealed);
      if (cached) return cached;
      try {
        const { plaintext, protectedHeader } = await compactDecrypt(
          sealed,
          (header) => (find(header.kid) ?? current).cipher,
          { keyManagementAlgorithms: ["dir"], contentEncryptionAlgorithms: ["A256GCM"] },
        );
        return protectedHeader.cty === purpose ? Buffer.from(plaintext).toString() : null;
      } catch {
        return null;
      }
    },
  };
}
