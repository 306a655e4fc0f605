// Runs the console's recipes in real proxies over TLS. Only certificates and listening addresses are changed.

import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { GATE_RECIPES } from "@/lib/console/gate-recipes";
import { selfSignedCertificate } from "./certificate";
import { freePort, scratchDirectory } from "./processes";
import { startCaddy, startNginx, startTraefik } from "./services";

export const PROXIES = Object.keys(GATE_RECIPES);

const { cert, key } = await selfSignedCertificate([
  "localhost",
  ...["auth", ...PROXIES].map((name) => `${name.toLowerCase()}.localhost`),
]);

/** The certificate of every proxy here, in files that nginx, which runs as another user, can read. */
export function certificateFiles() {
  const directory = scratchDirectory();
  chmodSync(directory, 0o755);
  const [certFile, keyFile] = [join(directory, "app.pem"), join(directory, "app.key")];
  writeFileSync(certFile, cert);
  writeFileSync(keyFile, key);
  return { cert, directory, certFile, keyFile };
}

/** Registers a site for each proxy, and starts that proxy in front of `app`. */
export async function guardByEachRecipe(
  { addApp }: ReturnType<typeof appsOf>,
  addresses: { postern: string; app: string },
) {
  const { directory, certFile, keyFile } = certificateFiles();
  const trust = { SSL_CERT_FILE: certFile };
  const start = {
    Caddy: (port, recipe) => startCaddy(port, recipe.replace("{\n", `{\ntls ${certFile} ${keyFile}\n`), trust),
    nginx: (port, recipe) =>
      startNginx(
        port,
        recipe
          .replace("listen ", "listen 127.0.0.1:")
          .replaceAll("certs/ca-certificates.crt", "app.pem")
          .replaceAll("/etc/ssl", directory),
      ),
    Traefik: (port, recipe) =>
      startTraefik(port, [recipe, JSON.stringify({ tls: { certificates: [{ certFile, keyFile }] } })], trust),
  };
  const sites = [];
  for (const proxy of PROXIES) {
    const [hostname, port] = [`${proxy.toLowerCase()}.localhost`, await freePort()];
    const site = await addApp("gate", { name: `Behind ${proxy}`, origin: `https://${hostname}:${port}` });
    await start[proxy](port, GATE_RECIPES[proxy]({ clientId: site.id, origin: site.origin, ...addresses }));
    sites.push({ ...site, proxy, hostname, port });
  }
  return sites;
}
