import { createHmac } from "node:crypto";
import type { LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";
import type { LookupFunction } from "node:net";
import { createResolver } from "@/lib/base/addresses/dns";
import type { Settings } from "@/lib/base/settings/settings";
import type { Answer } from "@/lib/delivery/post";
import { post } from "@/lib/delivery/post";
import { addressesAllowed, endpointUrlProblem, PRIVATE_TARGET } from "./target";

/** The space after the comma matters to the Python, Go and Ruby SDKs, and the time is in milliseconds. */
function signature(secret: string, body: string): string {
  const time = Date.now();
  return `t=${time}, v1=${createHmac("sha256", secret).update(`${time}.${body}`).digest("hex")}`;
}

/**
 * Public names go straight to DNS. The system's lookup also knows local names, but it runs on a few shared
 * threads, where one dead name server would hold up other endpoints and new database connections.
 */
async function resolveHost(hostname: string, dnsServers: string[], allowPrivate: boolean): Promise<LookupAddress[]> {
  if (allowPrivate && dnsServers.length === 0) return lookup(hostname, { all: true });
  const resolver = createResolver(dnsServers);
  const addresses = await resolver.resolve4(hostname).catch(() => resolver.resolve6(hostname));
  return addresses.map((address) => ({ address, family: address.includes(":") ? 6 : 4 }));
}

/** The socket connects to exactly the addresses checked here, so a name cannot change its answer in between. */
function guardedLookup(dnsServers: string[], allowPrivate: boolean): LookupFunction {
  return (hostname, options, callback) => {
    resolveHost(hostname, dnsServers, allowPrivate).then(
      (addresses) => {
        const [first] = addresses;
        if (!first || !addressesAllowed(addresses, allowPrivate)) callback(new Error(PRIVATE_TARGET), []);
        else if (options.all) callback(null, addresses);
        else callback(null, first.address, first.family);
      },
      (error: Error) => callback(error, []),
    );
  };
}

export async function postWebhook(settings: Settings, url: string, secret: string, body: string): Promise<Answer> {
  const allowPrivate = settings.POSTERN_WEBHOOKS_ALLOW_PRIVATE === "true";
  const problem = endpointUrlProblem(url, allowPrivate);
  if (problem) return { delivered: false, status: null, reply: problem };
  const headers = { "content-type": "application/json", "workos-signature": signature(secret, body) };
  return post(url, body, { headers, lookup: guardedLookup(settings.POSTERN_DNS_SERVERS, allowPrivate) });
}
