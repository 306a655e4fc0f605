import "reflect-metadata";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { BasicConstraintsExtension, SubjectAlternativeNameExtension, X509CertificateGenerator } from "@peculiar/x509";
import { exportPKCS8, generateKeyPair } from "jose";
import { scratchDirectory } from "./processes";

/** `file` holds the certificate, for NODE_EXTRA_CA_CERTS. */
export async function selfSignedCertificate(
  hosts = ["localhost"],
): Promise<{ file: string; cert: string; key: string }> {
  const keys = await generateKeyPair("RS256", { extractable: true });
  const certificate = await X509CertificateGenerator.createSelfSigned({
    name: "CN=localhost",
    keys,
    signingAlgorithm: { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" },
    extensions: [
      new BasicConstraintsExtension(true),
      new SubjectAlternativeNameExtension(hosts.map((value) => ({ type: "dns", value }))),
    ],
  });
  const [file, cert] = [join(scratchDirectory(), "cert.pem"), certificate.toString("pem")];
  writeFileSync(file, cert);
  return { file, cert, key: await exportPKCS8(keys.privateKey) };
}
