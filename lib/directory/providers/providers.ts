// The OpenID Connect providers through which people sign in.
import { asc, eq, getTableColumns, type SQL, sql } from "drizzle-orm";
import { shared } from "@/lib/base/db/coalesce";
import { type Db, only, preparedRows } from "@/lib/base/db/database";
import { type IdentityProvider, providers } from "@/lib/base/db/schema";
import type { Settings } from "@/lib/base/settings/settings";

export interface ProviderDetails extends IdentityProvider {
  domains: string[];
}

export type ProviderKind = IdentityProvider["kind"];

export const KIND_NAMES: Record<ProviderKind, string> = {
  oidc: "OpenID Connect",
  google_workspace: "Google Workspace",
  entra: "Microsoft Entra",
  okta: "Okta",
  google: "Google, for everyone",
  microsoft: "Microsoft, for everyone",
};

export function isPreset(kind: ProviderKind): kind is "google" | "microsoft" {
  return kind === "google" || kind === "microsoft";
}

export const PRESET_NAMES = ["google", "microsoft", "entra", "okta"] as const;

/** With an organization, Google and Microsoft mean that organization's own. */
export function kindOfPreset(
  preset: (typeof PRESET_NAMES)[number] | undefined,
  hasOrganization: boolean,
): ProviderKind {
  if (!hasOrganization) return preset ?? "oidc";
  return preset === "google" ? "google_workspace" : preset === "microsoft" ? "entra" : (preset ?? "oidc");
}

export function providerPath(name: string, step: "start" | "callback" | "trial"): string {
  return `/auth/provider/${name}/${step}`;
}

export function redirectUriOf({ origin }: Settings, name: string): string {
  return origin + providerPath(name, "callback");
}

const DOMAINS = sql<
  string[]
>`to_json(array(select domain from provider_domains where provider_id = providers.id order by 1))`;

export function listProviders(db: Db, which?: SQL): Promise<ProviderDetails[]> {
  return db
    .select({ ...getTableColumns(providers), domains: DOMAINS })
    .from(providers)
    .where(which)
    .orderBy(asc(providers.name));
}

/** Names have no underscore and ids always do, so the two cannot collide. */
export async function findProvider(db: Db, idOrName: string): Promise<ProviderDetails | null> {
  return (await listProviders(db, eq(idOrName.includes("_") ? providers.id : providers.name, idOrName)))[0] ?? null;
}

export interface ProviderOffer {
  /** The presets, and the providers of the page's organizations. */
  buttons: Pick<IdentityProvider, "name" | "label">[];
  /** Whether a typed address is likely to go to a provider, so that the form must not promise a mail. */
  takesAddresses: boolean;
}

async function selectOffer(db: Db, organizationIds: string[]): Promise<ProviderOffer> {
  const query = sql`
    with own as (select * from providers p where (select active from connections where id = p.connection_id)),
      offered as (select * from own where organization_id = any(string_to_array(${organizationIds.join()}, ',')))
    select to_json(array(select json_build_object('name', name, 'label', label)
        from (select * from offered union all select * from providers where organization_id is null) shown
        order by organization_id nulls last, name)) as buttons,
      exists (select from offered) or ${organizationIds.length === 0} and exists (select from own) as "takesAddresses"`;
  return only(await preparedRows<ProviderOffer>(db, query));
}

const loadOffer = shared((db) => selectOffer(db, []));

/** What a login page offers. `organizationIds` are those that it is for, and are empty on a page for everyone. */
export function providerOffer(db: Db, organizationIds: string[]): Promise<ProviderOffer> {
  return organizationIds.length > 0 ? selectOffer(db, organizationIds) : loadOffer(db);
}
