// A provider's published settings, as openid-client wants them.
import * as client from "openid-client";
import type { IdentityProvider } from "@/lib/base/db/schema";
import { isSafeEndpoint, MICROSOFT_ORIGIN } from "@/lib/directory/providers/check";
import { causesOf, fetchFromProvider } from "./fetch";
import { Problem } from "./problem";

export type Connectable = Pick<IdentityProvider, "kind" | "issuer" | "clientId"> & { secret: string };

export const CLOCK_TOLERANCE_SECONDS = 120;

/**
 * Basic is OAuth's default. The library's own also escapes dashes and underscores, which Google and Gitea do not
 * unescape, so this escapes only what it must.
 */
function authenticateWith(secret: string): client.ClientAuth {
  return (server, { client_id }, body, headers) => {
    if (server.token_endpoint_auth_methods_supported?.includes("client_secret_basic") === false) {
      body.set("client_id", client_id);
      body.set("client_secret", secret);
    } else {
      const credentials = `${encodeURIComponent(client_id)}:${encodeURIComponent(secret)}`;
      headers.set("authorization", `Basic ${Buffer.from(credentials).toString("base64")}`);
    }
  };
}

function checkMetadata({ kind, issuer }: Connectable, found: client.ServerMetadata): void {
  const forAnyTenant = found.issuer.includes("{tenantid}");
  if (kind === "microsoft" ? !forAnyTenant : found.issuer.replace(/\/$/, "") !== issuer.replace(/\/$/, "")) {
    const detail = forAnyTenant
      ? "This issuer stands for every Microsoft tenant. Use your own tenant's id."
      : `The provider calls its issuer ${found.issuer}, and not ${issuer}.`;
    throw new Problem("provider_error", detail);
  }
  for (const name of ["authorization_endpoint", "token_endpoint", "jwks_uri"] as const) {
    if (!URL.canParse(found[name] ?? "") || !isSafeEndpoint(new URL(found[name] ?? "")))
      throw new Problem("provider_error", `The provider's ${name} is missing, or is not https.`);
  }
}

async function fetchConfiguration(provider: Connectable): Promise<client.Configuration> {
  const { kind, issuer, clientId, secret } = provider;
  const documentUrl = `${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`;
  // The library fills Microsoft's `{tenantid}` in only for that one host, so it is told that host, whichever is asked.
  const asked = kind === "microsoft" ? `${MICROSOFT_ORIGIN}/common/v2.0` : documentUrl;
  try {
    const configuration = await client.discovery(
      new URL(asked),
      clientId,
      { [client.clockTolerance]: CLOCK_TOLERANCE_SECONDS },
      authenticateWith(secret),
      // `fetchFromProvider` allows plain http on this machine only.
      {
        [client.customFetch]: (_, init) => fetchFromProvider(documentUrl, init),
        execute: [client.allowInsecureRequests],
      },
    );
    configuration[client.customFetch] = fetchFromProvider;
    checkMetadata(provider, configuration.serverMetadata());
    return configuration;
  } catch (error) {
    const problem = causesOf(error).find((cause) => cause instanceof Problem);
    throw (
      problem ?? new Problem("provider_unreachable", `${documentUrl} is not an OpenID Connect provider's settings.`)
    );
  }
}

interface Known {
  latest: client.Configuration | null;
  fetching: Promise<client.Configuration> | null;
}

const MOST_KNOWN = 1000;
const known = new Map<string, Known>();

function knownOf({ kind, issuer, clientId, secret }: Connectable): Known {
  const key = JSON.stringify([kind, issuer, clientId, secret]);
  if (!known.has(key) && known.size >= MOST_KNOWN) known.delete(known.keys().next().value ?? "");
  const entry = known.get(key) ?? { latest: null, fetching: null };
  known.set(key, entry);
  return entry;
}

/** Always asks the provider, so that nobody is sent to one that is down. Those who ask at once share one request. */
export function discover(provider: Connectable): Promise<client.Configuration> {
  const entry = knownOf(provider);
  entry.fetching ??= fetchConfiguration(provider)
    .then((configuration) => {
      entry.latest = configuration;
      return configuration;
    })
    .finally(() => {
      entry.fetching = null;
    });
  return entry.fetching;
}

/** For the way back, which another replica may have sent the person on. */
export async function lastDiscovered(provider: Connectable): Promise<client.Configuration> {
  return knownOf(provider).latest ?? discover(provider);
}
