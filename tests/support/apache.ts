import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { TestApp } from "./apps";
import { unprivileged } from "./postgres";
import { accepts, launch } from "./processes";
import { APACHE_MODULES, requireLibraries, requireServers } from "./programs";

/** Apache with mod_auth_openidc, which guards /page by the `Require` line and leaves /bye open. */
export async function startApache(
  port: number,
  url: string,
  { id, secret, redirectUri }: TestApp,
  requirement: string,
) {
  requireLibraries("libapache2-mod-auth-openidc");
  const options = unprivileged();
  const modules = ["mpm_event", "authn_core", "authz_core", "authz_user", "headers", "auth_openidc"];
  for (const name of ["page", "bye"]) writeFileSync(join(options.cwd, name), `<h1>${name}</h1>`);
  writeFileSync(
    join(options.cwd, "httpd.conf"),
    `${modules.map((name) => `LoadModule ${name}_module ${APACHE_MODULES}/mod_${name}.so`).join("\n")}
    ServerName 127.0.0.1
    Listen 127.0.0.1:${port}
    PidFile httpd.pid
    DefaultRuntimeDir .
    ErrorLog "|/bin/cat"
    DocumentRoot ${options.cwd}
    OIDCProviderMetadataURL ${url}/.well-known/openid-configuration
    OIDCClientID ${id}
    OIDCClientSecret ${secret}
    OIDCRedirectURI ${redirectUri}
    OIDCCryptoPassphrase a-passphrase-for-tests
    OIDCScope "openid email groups"
    OIDCPKCEMethod S256
    OIDCCookieSameSite On
    <LocationMatch "^/(page|callback)">
      AuthType openid-connect
      Require ${requirement}
      Header set X-Email "%{OIDC_CLAIM_email}e"
    </LocationMatch>
    <Location />
      ForceType text/html
    </Location>\n`,
  );
  const [apache] = requireServers(["apache2"]);
  // In a process group of its own, because it signals its whole group when it stops.
  const args = ["-d", options.cwd, "-f", "httpd.conf", "-X"];
  await launch(apache, args, { ...options, detached: true }).until("Apache to start", () => accepts(port));
}
