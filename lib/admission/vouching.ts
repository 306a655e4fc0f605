// Which provider may say that an address is someone's.
import type { Facts } from "./facts";

/** An API key can verify and remove domains, so that alone never lets a provider vouch: an owner gave it this one. */
function isVerifiedForItsProvider({ provider, domain }: Facts): boolean {
  return provider !== null && domain?.organizationId === provider.organizationId;
}

/** Whether people at the address's domain can sign in through its provider now. */
export function isProviderUsable(facts: Facts): boolean {
  return isVerifiedForItsProvider(facts) && facts.provider?.connectionActive === true;
}

/** Whether the provider that was used still counts for the address. A preset vouched for it by its token. */
export function usedProviderCounts(facts: Facts): boolean {
  const { usedProvider, provider } = facts;
  if (!usedProvider) return false;
  if (!usedProvider.organizationId) return !provider?.required;
  return usedProvider.id === provider?.id && isVerifiedForItsProvider(facts);
}
