// How the certificate of DATABASE_URL's server is checked.
import { existsSync, readFileSync } from "node:fs";
import tls, { type ConnectionOptions } from "node:tls";
import type { ClientConfig } from "pg";
import { messageOf, SetupError } from "@/lib/base/failure";

const SYSTEM_BUNDLES = ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];
const FILE_PARAMETERS = ["sslrootcert", "sslcert", "sslkey"];

export const CERTIFICATE_FIX =
  "Name its CA: add sslrootcert=/path/to/ca.pem to DATABASE_URL (or sslrootcert=system for this machine's CAs), or " +
  "put the PEM text in POSTERN_DATABASE_CA. The URL's host must be a name in the certificate.";

function read(path: string): string {
  return readFileSync(/* turbopackIgnore: true */ path, "utf8");
}

/** Node's own list and the machine's, which Node reads by itself only from 22.15 on. */
function systemAuthorities(): string[] {
  const { SSL_CERT_FILE, NODE_EXTRA_CA_CERTS } = process.env;
  const files = [NODE_EXTRA_CA_CERTS, ...(SSL_CERT_FILE ? [SSL_CERT_FILE] : SYSTEM_BUNDLES)];
  const { getCACertificates } = tls as { getCACertificates?(type: string): string[] };
  return [
    ...tls.rootCertificates,
    ...(getCACertificates?.("system") ?? []),
    ...files.flatMap((file) => (file && existsSync(/* turbopackIgnore: true */ file) ? [read(file)] : [])),
  ];
}

function readParameter(query: URLSearchParams, name: string): string | undefined {
  const path = query.get(name);
  try {
    return path ? read(path) : undefined;
  } catch (error) {
    throw new SetupError(`DATABASE_URL's ${name} cannot be read: ${messageOf(error)}`);
  }
}

/** `pg` lets a URL's TLS parameters replace the `ssl` option whole, so they are taken out of it and turned into one. */
export function withTls(databaseUrl: string, givenCa: string | undefined): ClientConfig {
  const url = new URL(databaseUrl);
  const query = url.searchParams;
  const mode = query.get("sslmode");
  if (mode === "disable" && givenCa)
    throw new SetupError("POSTERN_DATABASE_CA is set, but DATABASE_URL has sslmode=disable. Remove one of them.");
  const asked = mode || givenCa || query.get("ssl") === "true" || FILE_PARAMETERS.some((name) => query.get(name));
  if (!asked || mode === "disable") return { connectionString: databaseUrl };

  const system = query.get("sslrootcert") === "system";
  const named = system ? systemAuthorities() : (readParameter(query, "sslrootcert") ?? []);
  const ca = [named, givenCa ?? []].flat();
  const ssl: ConnectionOptions = {
    ...(ca.length > 0 && { ca }),
    cert: readParameter(query, "sslcert"),
    key: readParameter(query, "sslkey"),
  };
  // libpq's weaker meanings apply only where the URL asks for them.
  const libpq = query.get("uselibpqcompat") === "true";
  if (libpq && mode === "verify-ca" && ca.length === 0)
    throw new SetupError(`sslmode=verify-ca needs a CA.\n${CERTIFICATE_FIX}`);
  if (libpq ? mode === "prefer" || (mode === "require" && ca.length === 0) : mode === "no-verify")
    ssl.rejectUnauthorized = false;
  else if (libpq && !system && (mode === "require" || mode === "verify-ca")) ssl.checkServerIdentity = () => undefined;

  const direct = query.get("sslnegotiation") === "direct";
  for (const name of ["ssl", "sslmode", "sslnegotiation", ...FILE_PARAMETERS]) query.delete(name);
  return { connectionString: url.href, ssl, ...(direct && { sslnegotiation: "direct" }) };
}
