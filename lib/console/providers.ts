// What the console and the command say about a provider.
import { unverifiedDomains } from "@/lib/accounts/providers";
import { displayDomain, displayEmail } from "@/lib/base/addresses/display";
import type { Db } from "@/lib/base/db/database";
import { listNames, plural } from "@/lib/base/text";
import { getConnection } from "@/lib/directory/organizations/connections";
import { getOrganization } from "@/lib/directory/organizations/organizations";
import { isPreset, type ProviderDetails } from "@/lib/directory/providers/providers";

export function describeDomains({ domains }: Pick<ProviderDetails, "domains">): string {
  return listNames(domains.map(displayDomain));
}

export function describeSignedOut(emails: string[]): string {
  if (emails.length === 0) return "Nobody is signed in another way, so nobody is signed out.";
  return `This signs out ${plural(emails.length, "person", "people")} who came another way: ${listNames(emails.map(displayEmail))}.`;
}

/** What keeps the provider from signing people in now, each as a sentence with its fix. */
export async function faultsOf(db: Db, provider: ProviderDetails): Promise<string[]> {
  if (isPreset(provider.kind)) return [];
  const otherwise = provider.required
    ? "It is required, so nobody there can sign in."
    : "People there get a mail instead.";
  const organization = await getOrganization(db, provider.organizationId ?? "");
  if (!organization)
    return [`Its organization has been deleted. ${otherwise} Choose another organization, or delete the provider.`];
  const [connection, domains] = [
    await getConnection(db, provider.connectionId ?? ""),
    await unverifiedDomains(db, provider),
  ];
  return [
    ...(connection
      ? []
      : [
          `Its connection has been deleted, so it signs nobody in. Give ${organization.name} a connection, and save the provider again.`,
        ]),
    ...(connection?.active === false
      ? [`Its connection, ${connection.name}, is turned off, so it signs nobody in.`]
      : []),
    ...(domains.length > 0
      ? [`${organization.name} has not verified ${describeDomains({ domains })}. ${otherwise}`]
      : []),
  ];
}
