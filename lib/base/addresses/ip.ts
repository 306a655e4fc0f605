import { isIPv4 } from "node:net";
import ipaddr from "ipaddr.js";

function parseIp(text: string): ipaddr.IPv4 | ipaddr.IPv6 | null {
  if (ipaddr.IPv4.isValidFourPartDecimal(text)) return ipaddr.IPv4.parse(text);
  const withoutZone = text.replace(/%.*$/, "");
  return ipaddr.IPv6.isValid(withoutZone) ? ipaddr.process(withoutZone) : null;
}

/** Accepts the forms that proxies write: bare, with a port, or in brackets. */
export function canonicalIp(input: string): string | null {
  const text = input.trim();
  if (isIPv4(text)) return text;
  const bare = /^\[(.+)\](?::\d+)?$/.exec(text)?.[1] ?? /^([\d.]+):\d+$/.exec(text)?.[1] ?? text;
  return parseIp(bare)?.toString() ?? null;
}

/**
 * Each trusted proxy appends the address it saw, so the client is `trustedHops` from the right.
 * Whatever stands further left was written by the client.
 */
export function clientIp(peer: string | null, forwardedFor: string | null, trustedHops: number): string | null {
  const hops = trustedHops > 0 && forwardedFor ? forwardedFor.split(",") : [];
  const forwarded = hops.length >= trustedHops ? hops[hops.length - trustedHops] : undefined;
  return (forwarded && canonicalIp(forwarded)) || (peer ? canonicalIp(peer) : null);
}

function prefixOf(ip: string | null, bits: number): string {
  if (!ip) return "unknown";
  return ip.includes(":") ? `${ipaddr.IPv6.networkAddressFromCIDR(`${ip}/${bits}`).toString()}/${bits}` : ip;
}

/** What limits count as one client. An IPv6 subscriber owns a whole /64. */
export function clientGroup(ip: string | null): string {
  return prefixOf(ip, 64);
}

/** The /48 around an IPv6 client, which one subscriber can often get too. For IPv4, the client itself. */
export function clientNetwork(ip: string | null): string {
  return prefixOf(ip, 48);
}

export function isLoopbackHost(hostname: string): boolean {
  if (hostname === "localhost" || hostname.endsWith(".localhost")) return true;
  return parseIp(hostname.replace(/^\[|\]$/g, ""))?.range() === "loopback";
}

const GLOBAL_IPV6 = ipaddr.IPv6.parseCIDR("2000::/3");

/** True only for globally routed addresses: not private, loopback, link-local, reserved or tunnelled. */
export function isPublicIp(text: string): boolean {
  const ip = parseIp(text);
  if (ip?.range() !== "unicast") return false;
  return ip instanceof ipaddr.IPv4 || ip.match(GLOBAL_IPV6);
}
