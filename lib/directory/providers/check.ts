// Reads a provider's settings as an owner gives them. Nothing here asks the database or the provider.
import { canonicalDomain } from "@/lib/base/addresses/email";
import { isLoopbackHost } from "@/lib/base/addresses/ip";
import { parseWebUrl } from "@/lib/base/addresses/redirect-uri";
import { type Failure, invalidField } from "@/lib/base/failure";
import type { ProviderKind } from "./providers";

export const GOOGLE_ISSUER = "https://accounts.google.com";
export const MICROSOFT_ORIGIN = "https://login.microsoftonline.com";

const MOST_DOMAINS = 100;
const MOST_ROLE_RULES = 100;

export function nameProblem(name: string): Failure | null {
  const fits = /^[a-z0-9][a-z0-9-]{0,39}$/.test(name);
  return fits ? null : invalidField("name", "A name has up to 40 lowercase letters, digits and dashes, such as acme.");
}

/** Plain http would show the secret and the tokens to anyone on the way. */
export function isSafeEndpoint(url: URL): boolean {
  return url.protocol === "https:" || (url.protocol === "http:" && isLoopbackHost(url.hostname));
}

/** A whole URL always does. For Entra, the tenant's id does too, and for Okta its domain. */
export function readIssuer(kind: ProviderKind, typed: string): string | Failure {
  const text = typed.trim().replace(/\/\.well-known\/openid-configuration$/, "");
  if (!text && (kind === "google" || kind === "google_workspace")) return GOOGLE_ISSUER;
  if (!text && kind === "microsoft") return `${MICROSOFT_ORIGIN}/common/v2.0`;
  if (kind === "entra" && !text.includes("/")) {
    const isId = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text);
    return isId
      ? `${MICROSOFT_ORIGIN}/${text.toLowerCase()}/v2.0`
      : invalidField("issuer", "Enter the Directory (tenant) ID from the app registration's overview.");
  }
  // Okta's console lives on a host of its own, whose name people copy from the address bar.
  const whole = kind === "okta" && !text.includes("://") ? `https://${text.replace(/-admin(?=\.okta)/, "")}` : text;
  const url = parseWebUrl(whole);
  if (!url || url.search || url.hash || url.username || url.href.includes("/.well-known/"))
    return invalidField("issuer", "Enter the issuer's URL, such as https://id.example.com/realms/staff.");
  return isSafeEndpoint(url)
    ? whole
    : invalidField("issuer", "The issuer must be https, unless it is on this machine.");
}

export function readDomains(typed: string[]): string[] | Failure {
  const written = typed.flatMap((text) => text.split(/[\s,;]+/)).filter(Boolean);
  const domains = written.map((text) => canonicalDomain(text.replace(/^@/, "")));
  const wrong = written[domains.indexOf(null)];
  if (wrong !== undefined) return invalidField("domains", `“${wrong.slice(0, 100)}” is not a domain name.`);
  if (domains.length === 0) return invalidField("domains", "Name at least one domain, such as example.com.");
  if (domains.length > MOST_DOMAINS)
    return invalidField("domains", `A provider can have at most ${MOST_DOMAINS} domains.`);
  return [...new Set(domains.flatMap((domain) => domain ?? []))].sort();
}

/** Each line is `value=role`. A value can hold `=` itself, as the names of LDAP groups do. */
export function readRoleMap(typed: string[]): [value: string, role: string][] | Failure {
  const lines = typed.flatMap((text) => text.split("\n")).filter((line) => line.trim());
  if (lines.length > MOST_ROLE_RULES) return invalidField("roleMap", `There can be at most ${MOST_ROLE_RULES} lines.`);
  const rules: [string, string][] = [];
  for (const line of lines) {
    const [, value, role] = /^(.{1,256})=\s*([\w:-]{1,64})$/.exec(line.trim()) ?? [];
    if (!value?.trim() || !role)
      return invalidField("roleMap", `Write “${line.trim().slice(0, 60)}” as value=role, such as Engineering=admin.`);
    rules.push([value.trim(), role.toLowerCase()]);
  }
  return rules;
}
