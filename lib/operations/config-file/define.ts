// Makes one entry of the file true, through the same changes that the console makes.
import { createApp, updateApp } from "@/lib/accounts/apps";
import { updateOrganization } from "@/lib/accounts/organizations";
import { createProvider, updateProvider } from "@/lib/accounts/providers";
import { CONFIG_FILE } from "@/lib/audit/actor";
import type { App } from "@/lib/base/db/schema";
import { type Failure, invalidField, isFailure } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { hashToken } from "@/lib/base/secrets/tokens";
import { getApp } from "@/lib/directory/apps/apps";
import type { AppSettings } from "@/lib/directory/apps/check";
import { rotateSecret } from "@/lib/directory/apps/secrets";
import { createOrganization } from "@/lib/directory/organizations/organizations";
import { findProvider, kindOfPreset } from "@/lib/directory/providers/providers";
import { createPermission, getPermission } from "@/lib/directory/roles/permissions";
import { createRole, findRole, MANAGE_MEMBERS, updateRole } from "@/lib/directory/roles/roles";
import type { AppDefinition, ProviderDefinition } from "./read";
import type { Entry } from "./schema";

type Defined = Promise<{ id: string } | Failure>;

export function defineOrganization(
  rt: Runtime,
  { slug, name = slug, domains }: Entry<"organizations">,
  id?: string,
): Defined {
  const settings = { slug, name, domains: domains?.map((domain) => ({ domain, verified: true })) };
  return id ? updateOrganization(rt, CONFIG_FILE, id, settings) : createOrganization(rt, CONFIG_FILE, settings);
}

export async function defineRole(rt: Runtime, role: Entry<"roles">): Defined {
  const { slug, name = slug, description = null, permissions = [] } = role;
  for (const permission of permissions) {
    if (permission === MANAGE_MEMBERS || (await getPermission(rt.db, permission))) continue;
    const added = await createPermission(rt, CONFIG_FILE, { slug: permission, name: permission, description: null });
    if (isFailure(added)) return { ...added, field: "permissions" };
  }
  const [key, settings] = [
    { organizationId: null, slug },
    { name, description, permissions },
  ];
  const stored = (await findRole(rt.db, key))
    ? await updateRole(rt, CONFIG_FILE, key, () => settings)
    : await createRole(rt, CONFIG_FILE, { ...key, ...settings });
  return isFailure(stored) ? stored : { id: slug };
}

export async function defineProvider(rt: Runtime, provider: ProviderDefinition): Defined {
  const { name, organization = "" } = provider;
  const kind = kindOfPreset(provider.preset, Boolean(organization));
  const input = {
    organization,
    label: provider.label ?? "",
    domains: provider.domains ?? [],
    issuer: provider.issuer ?? "",
    clientId: provider.client_id,
    clientSecret: provider.client_secret,
    required: provider.required ?? false,
    opensConsole: provider.console ?? false,
    roleClaim: provider.role_claim ?? "",
    roleMap: provider.roles ?? [],
    // A provider that is down, or is starting beside Postern, must not keep Postern from starting.
    skipsDiscovery: true,
  };
  const before = await findProvider(rt.db, name);
  if (before?.name !== name) return createProvider(rt, CONFIG_FILE, { ...input, name, kind });
  if (before.kind === kind) return updateProvider(rt, CONFIG_FILE, before.id, input);
  return invalidField("preset", "A provider of another kind has this name. Give this one a name of its own.");
}

function settingsOf(app: AppDefinition): AppSettings {
  return {
    name: app.name ?? app.client_id,
    enabled: app.enabled ?? true,
    everyone: app.everyone ?? false,
    organizations: app.organizations ?? [],
    redirectUris: [...new Set(app.redirect_uris)],
    logoutUris: [...new Set(app.logout_uris)],
    backchannelLogoutUri: app.backchannel_logout_uri ?? null,
    resources: [...new Set(app.resources)],
    clientCredentials: app.client_credentials ?? false,
    origin: app.guard ?? null,
    publicPaths: app.public_paths ?? [],
    allowPreflight: app.allow_preflight ?? false,
    allowedClients: [...new Set(app.allow_clients)],
    url: app.url ?? null,
    sessionHours: app.session_hours ?? null,
    passkeyRequired: app.passkey === "required",
  };
}

function kindOf(app: AppDefinition): App["kind"] {
  return app.guard !== undefined ? "gate" : app.public ? "public" : "confidential";
}

export async function defineApp(rt: Runtime, app: AppDefinition): Defined {
  const { client_id: id, client_secret: secret, logo } = app;
  const before = await getApp(rt.db, id);
  if (!before) {
    const created = await createApp(rt, CONFIG_FILE, kindOf(app), settingsOf(app), { clientId: id, secret });
    if (isFailure(created)) return created;
    return logo ? updateApp(rt, CONFIG_FILE, id, { logo }) : { id };
  }
  if (before.kind !== kindOf(app))
    return invalidField("clientId", "An app of another kind has this client id. Give this one an id of its own.");
  // Without an overlap, because the file names the one secret that works.
  const rotated =
    secret && hashToken(secret) !== before.secretHash && (await rotateSecret(rt, CONFIG_FILE, id, 0, secret));
  return isFailure(rotated) ? rotated : updateApp(rt, CONFIG_FILE, id, { ...settingsOf(app), logo });
}
