// Keep @peculiar/x509 at the version that @simplewebauthn/server uses: two in one process break each other.
import "reflect-metadata";
import { hash } from "node:crypto";
import { X509CertificateGenerator } from "@peculiar/x509";
import { exportJWK, exportPKCS8, generateKeyPair, type JWK } from "jose";

const TEN_YEARS_MS = 10 * 365 * 86_400_000;

/** The self-signed certificate proves nothing; Python's typed JWKS model just insists on the two x5 fields. */
export async function generateSigningKey(kid: string): Promise<{ publicJwk: JWK; privatePem: string }> {
  const keys = await generateKeyPair("RS256", { extractable: true });
  const certificate = await X509CertificateGenerator.createSelfSigned({
    name: "CN=Postern",
    keys,
    signingAlgorithm: { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" },
    notAfter: new Date(Date.now() + TEN_YEARS_MS),
  });
  const der = Buffer.from(certificate.rawData);
  const x5 = { x5c: [der.toString("base64")], "x5t#S256": hash("sha256", der, "base64url") };
  return {
    publicJwk: { ...(await exportJWK(keys.publicKey)), kid, alg: "RS256", use: "sig", ...x5 },
    privatePem: await exportPKCS8(keys.privateKey),
  };
}
