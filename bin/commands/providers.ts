import type { ProviderInput } from "@/lib/accounts/provider-settings";
import { createProvider, deleteProvider, signedOutIfRequired, updateProvider } from "@/lib/accounts/providers";
import { COMMAND } from "@/lib/audit/actor";
import { isFailure, SetupError } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { describeDomains, describeSignedOut, faultsOf } from "@/lib/console/providers";
import { readDomains } from "@/lib/directory/providers/check";
import {
  findProvider,
  kindOfPreset,
  listProviders,
  PRESET_NAMES,
  type ProviderDetails,
  type ProviderKind,
  redirectUriOf,
} from "@/lib/directory/providers/providers";
import { type Flags, switched } from "./flags";
import { finishWithProgress, must, withRuntime } from "./with-database";

function inputFrom(flags: Flags): ProviderInput {
  const text = (name: string): string | undefined => flags[name]?.toString();
  const list = (name: string): string[] | undefined =>
    flags[name] === undefined ? undefined : [flags[name]].flat().map(String);
  return {
    label: text("label"),
    organization: text("organization"),
    domains: list("domain"),
    issuer: text("issuer"),
    clientId: text("client-id"),
    clientSecret: text("client-secret"),
    required: switched(flags, "required"),
    opensConsole: switched(flags, "console"),
    roleClaim: text("role-claim"),
    roleMap: list("role"),
  };
}

function kindFrom({ preset, organization }: Flags): ProviderKind {
  const known = PRESET_NAMES.find((name) => name === preset);
  if (preset !== known) throw new SetupError("--preset must be google, microsoft, entra or okta.");
  return kindOfPreset(known, Boolean(organization));
}

function describe(rt: Runtime, provider: ProviderDetails): object {
  return {
    id: provider.id,
    name: provider.name,
    label: provider.label,
    kind: provider.kind,
    organization_id: provider.organizationId,
    connection_id: provider.connectionId,
    domains: provider.domains,
    issuer: provider.issuer,
    client_id: provider.clientId,
    redirect_uri: redirectUriOf(rt.settings, provider.name),
    required: provider.required,
    console: provider.opensConsole,
    role_claim: provider.roleClaim,
    roles: provider.roleMap.map((rule) => rule.join("=")),
  };
}

/** Saves by `save`, and says whom that has signed out and what is still amiss. */
async function report(
  rt: Runtime,
  flags: Flags,
  before: ProviderDetails | null,
  save: (input: ProviderInput) => Promise<ProviderDetails>,
): Promise<void> {
  const input = inputFrom(flags);
  const domains = input.domains ? readDomains(input.domains) : (before?.domains ?? []);
  const required = input.required ?? before?.required;
  const people =
    required && !isFailure(domains) ? await signedOutIfRequired(rt.db, { id: before?.id ?? "", domains }) : [];
  const provider = await save(input);
  await finishWithProgress(rt, provider.id);
  if (flags.json) return console.log(JSON.stringify(describe(rt, provider)));
  console.log(`Saved ${provider.name}.\nRedirect URI   ${redirectUriOf(rt.settings, provider.name)}`);
  console.log(`Try it at      ${rt.settings.origin}/admin/providers/${provider.id}`);
  if (people.length > 0) console.log(describeSignedOut(people));
  for (const fault of await faultsOf(rt.db, provider)) console.log(fault);
}

export function addProviderCommand(name: string, flags: Flags): Promise<void> {
  const kind = kindFrom(flags);
  if (kind === "oidc" && !flags.organization)
    throw new SetupError("Give --organization <id or slug>, or --preset google or microsoft.");
  return withRuntime((rt) =>
    report(rt, flags, null, async (input) => must(await createProvider(rt, COMMAND, { ...input, name, kind }))),
  );
}

export function editProviderCommand(name: string, flags: Flags): Promise<void> {
  if (Object.keys(flags).every((flag) => flag === "json"))
    throw new SetupError("Say what to change. See postern --help.");
  return withRuntime(async (rt) =>
    report(rt, flags, await findProvider(rt.db, name), async (input) =>
      must(await updateProvider(rt, COMMAND, name, input)),
    ),
  );
}

export function listProvidersCommand(flags: Flags): Promise<void> {
  return withRuntime(async (rt) => {
    const providers = await listProviders(rt.db);
    if (flags.json) return console.log(JSON.stringify(providers.map((provider) => describe(rt, provider))));
    const lines = providers.map(
      (provider) =>
        `${provider.name.padEnd(20)}  ${provider.required ? "required" : "optional"}  ${provider.issuer}  ${describeDomains(provider) || "everyone"}`,
    );
    console.log(lines.join("\n") || "There are no providers yet.");
  });
}

export function deleteProviderCommand(name: string): Promise<void> {
  return withRuntime(async (rt) => {
    const provider = must(await deleteProvider(rt, COMMAND, name));
    await finishWithProgress(rt, provider.id);
    console.log(`Deleted ${provider.name}, and ended the sessions that only it had vouched for.`);
  });
}
