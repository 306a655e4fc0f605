// Which account at a provider is which user.
import { and, eq, getTableColumns } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import {
  type IdentityProvider,
  type ProviderIdentity,
  providerIdentities,
  providers,
  users,
} from "@/lib/base/db/schema";

export type TiedAccount = ProviderIdentity & Pick<IdentityProvider, "label" | "kind">;

export function identitiesOf(db: Db, userId: string): Promise<TiedAccount[]> {
  return db
    .select({ ...getTableColumns(providerIdentities), label: providers.label, kind: providers.kind })
    .from(providerIdentities)
    .innerJoin(providers, eq(providers.id, providerIdentities.providerId))
    .where(eq(providerIdentities.userId, userId))
    .orderBy(providers.name);
}

/** The address of the user whom this account is tied to. */
export async function tiedAddress(
  db: Db,
  { providerId, issuer, subject }: Pick<ProviderIdentity, "providerId" | "issuer" | "subject">,
): Promise<string | null> {
  const { providerId: provider, issuer: itsIssuer, subject: itsSubject } = providerIdentities;
  const [found] = await db
    .select({ email: users.email })
    .from(providerIdentities)
    .innerJoin(users, eq(users.id, providerIdentities.userId))
    .where(and(eq(provider, providerId), eq(itsIssuer, issuer), eq(itsSubject, subject)));
  return found?.email ?? null;
}

export async function isAddressTied(db: Db, providerId: string, email: string): Promise<boolean> {
  const found = await db
    .select({ id: users.id })
    .from(providerIdentities)
    .innerJoin(users, eq(users.id, providerIdentities.userId))
    .where(and(eq(providerIdentities.providerId, providerId), eq(users.email, email)));
  return found.length > 0;
}
