// What a provider's checked claims say about the person, and how far that can be believed.
import { canonicalDomain, canonicalEmail, domainOf } from "@/lib/base/addresses/email";
import type { Db } from "@/lib/base/db/database";
import type { Vouched } from "@/lib/base/db/schema";
import { isStorable, oneLine } from "@/lib/base/text";
import { GOOGLE_ISSUER, MICROSOFT_ORIGIN } from "@/lib/directory/providers/check";
import { isAddressTied, tiedAddress } from "@/lib/directory/providers/identities";
import { isPreset, type ProviderDetails } from "@/lib/directory/providers/providers";
import { DEFAULT_ROLE } from "@/lib/directory/roles/roles";
import { Problem } from "./problem";
import type { Claims } from "./protocol";

const PERSONAL_MICROSOFT_TENANT = "9188040d-6c67-4c5b-b112-36a304b66dad";

/** Some providers send booleans as text. */
const says = (claim: unknown, value: boolean): boolean => String(claim).toLowerCase() === String(value);
const textOf = (claim: unknown): string | null => (typeof claim === "string" && oneLine(claim, 256)) || null;

const isGoogle = ({ kind, issuer }: ProviderDetails): boolean =>
  kind.startsWith("google") || issuer.startsWith(GOOGLE_ISSUER);
const isMicrosoft = ({ kind, issuer }: ProviderDetails): boolean =>
  kind === "entra" || kind === "microsoft" || issuer.startsWith(MICROSOFT_ORIGIN);

/** Microsoft's `sub` differs from one app registration to the next, and its `oid` does not. */
function subjectOf(provider: ProviderDetails, claims: Claims): string {
  const subject = (isMicrosoft(provider) && textOf(claims.oid)) || claims.sub;
  if (!subject || subject.length > 255 || !isStorable(subject))
    throw new Problem("provider_bad_token", "Its sub cannot be stored.");
  return subject;
}

/** Google and Entra serve everyone from one place, so the token must name the organization's own tenant. */
function checkTenant(provider: ProviderDetails, claims: Claims): void {
  const workspace = canonicalDomain(textOf(claims.hd) ?? "");
  if (isGoogle(provider) && !provider.domains.includes(workspace ?? ""))
    throw new Problem(
      "provider_other_domain",
      workspace ? `The account is in the Google Workspace of ${workspace}.` : "It is a private Google account.",
    );
  if (isMicrosoft(provider) && !new URL(provider.issuer).pathname.split("/").includes(textOf(claims.tid) ?? "-"))
    throw new Problem("provider_bad_token", "Its tid is not the tenant of the issuer.");
}

/** Anyone can put another's address on a Google account or in an Entra tenant, and only these claims rule that out. */
function presetVouches({ kind }: ProviderDetails, claims: Claims, email: string): boolean {
  if (kind === "microsoft") return says(claims.xms_edov, true) || claims.tid === PERSONAL_MICROSOFT_TENANT;
  return domainOf(email) === "gmail.com" || (says(claims.email_verified, true) && textOf(claims.hd) !== null);
}

/** A name with dots that is no claim of its own leads into one, as in Keycloak's `realm_access.roles`. */
function rolesOf({ roleClaim, roleMap }: ProviderDetails, claims: Claims): string[] | null {
  if (!roleClaim) return null;
  const nested = (): unknown => roleClaim.split(".").reduce<unknown>((value, key) => Object(value)[key], claims);
  const values = [claims[roleClaim] ?? nested()].flat();
  const roles = roleMap.flatMap(([value, role]) => (values.includes(value) ? role : []));
  return roles.length > 0 ? [...new Set(roles)] : [DEFAULT_ROLE];
}

/** Without `vouched`, a preset has named an address that it cannot vouch for. */
export interface Claimed {
  email: string;
  vouched: Vouched | null;
}

/** Whom the claims would sign in. Throws a `Problem` if nobody. Admission still has to be asked. */
export async function readClaims(db: Db, provider: ProviderDetails, claims: Claims): Promise<Claimed> {
  if (!isPreset(provider.kind)) checkTenant(provider, claims);
  const identity = { providerId: provider.id, issuer: claims.iss, subject: subjectOf(provider, claims) };
  const named = typeof claims.email === "string" ? canonicalEmail(claims.email) : null;
  // A provider never changes an address, so a known account stays its user whatever it calls itself now.
  const tied = await tiedAddress(db, identity);
  const email = tied ?? named;
  if (!email) throw new Problem("provider_no_email", `The claims were ${Object.keys(claims).sort().join(", ")}.`);

  if (isPreset(provider.kind)) {
    const believed = named && !says(claims.email_verified, false) && presetVouches(provider, claims, named);
    if (!believed || domainOf(named) !== domainOf(email)) return { email: named ?? email, vouched: null };
  } else if (says(claims.email_verified, false)) {
    throw new Problem("provider_unverified_email", `Its email_verified is false for an address at ${domainOf(email)}.`);
  } else if (!provider.domains.includes(domainOf(email))) {
    throw new Problem("provider_other_domain", `The address is at ${domainOf(email)}.`);
  }
  if (!tied && (await isAddressTied(db, provider.id, email)))
    throw new Problem("provider_other_account", `This account's id is ${identity.subject}.`, email);

  const names = {
    firstName: textOf(claims.given_name),
    lastName: textOf(claims.family_name),
    name: textOf(claims.name),
  };
  const authTime =
    typeof claims.auth_time === "number" && claims.auth_time > 0 ? Math.min(claims.auth_time * 1000, Date.now()) : null;
  return {
    email,
    vouched: { issuer: identity.issuer, subject: identity.subject, names, roles: rolesOf(provider, claims), authTime },
  };
}
