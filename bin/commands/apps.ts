import { readFile } from "node:fs/promises";
import { createApp, deleteApp, updateApp } from "@/lib/accounts/apps";
import { COMMAND } from "@/lib/audit/actor";
import type { App } from "@/lib/base/db/schema";
import { messageOf, SetupError } from "@/lib/base/failure";
import { plural } from "@/lib/base/text";
import { reachOf } from "@/lib/console/audience";
import { describeWhoHasNone } from "@/lib/console/passkeys";
import { getApp, listApps } from "@/lib/directory/apps/apps";
import type { AppSettings } from "@/lib/directory/apps/check";
import { DEFAULT_OVERLAP_HOURS, rotateSecret } from "@/lib/directory/apps/secrets";
import type { Logo } from "@/lib/directory/brand/logos";
import { parseLogo } from "@/lib/directory/brand/logos";
import { type Flags, switched } from "./flags";
import { finishWithProgress, must, withRuntime } from "./with-database";

/** Only what the flags mention. An empty value empties a list. */
function settingsFrom(flags: Flags): Partial<AppSettings> {
  const listOf = (name: string): string[] => [...new Set([flags[name] ?? []].flat().map(String).filter(Boolean))];
  if (![undefined, "required", "optional"].includes(flags.passkey?.toString()))
    throw new SetupError("--passkey must be required or optional.");
  const [clientCredentials, allowPreflight] = [
    switched(flags, "client-credentials"),
    switched(flags, "allow-preflight"),
  ];
  return {
    ...(clientCredentials !== undefined && { clientCredentials }),
    ...(allowPreflight !== undefined && { allowPreflight }),
    ...(flags.resource && { resources: listOf("resource") }),
    ...(flags["public-path"] && { publicPaths: listOf("public-path") }),
    ...(flags["allow-client"] && { allowedClients: listOf("allow-client") }),
    ...(flags.passkey && { passkeyRequired: flags.passkey === "required" }),
    ...(flags.url !== undefined && { url: String(flags.url) || null }),
    ...(flags["session-hours"] !== undefined && {
      sessionHours: flags["session-hours"] ? Number(flags["session-hours"]) : null,
    }),
    ...(flags.name !== undefined && { name: String(flags.name) }),
    ...(flags.guard !== undefined && { origin: String(flags.guard) }),
    ...(flags["redirect-uri"] && { redirectUris: listOf("redirect-uri") }),
    ...(flags["logout-uri"] && { logoutUris: listOf("logout-uri") }),
    ...(flags["backchannel-logout-uri"] !== undefined && {
      backchannelLogoutUri: String(flags["backchannel-logout-uri"]) || null,
    }),
    ...((flags.everyone || flags.organization) && {
      everyone: flags.everyone === true,
      organizations: listOf("organization"),
    }),
  };
}

async function logoFrom(file: Flags[string]): Promise<Logo | null | undefined> {
  if (typeof file !== "string") return undefined;
  if (!file) return null;
  return must(
    parseLogo(await readFile(file).catch((error: unknown) => Promise.reject(new SetupError(messageOf(error))))),
  );
}

function printCredentials(flags: Flags, clientId: string, secret: string | null, more: string): void {
  if (flags.json) console.log(JSON.stringify({ client_id: clientId, ...(secret && { client_secret: secret }) }));
  else
    console.log(`Client id      ${clientId}\n${secret ? `Client secret  ${secret}  (shown this once)\n` : ""}${more}`);
}

export async function addAppCommand(name: string, flags: Flags): Promise<void> {
  const given = settingsFrom(flags);
  const isForPeople = given.origin !== undefined || given.redirectUris;
  if (!given.organizations && (isForPeople || !given.clientCredentials))
    throw new SetupError("Say who may use the app: --everyone, or --organization <id or slug>.");
  if (isForPeople ? given.origin !== undefined && given.redirectUris : !given.clientCredentials)
    throw new SetupError("Give either --redirect-uri <uri> or --guard <origin>, or for a script --client-credentials.");
  if (flags.public && !given.redirectUris)
    throw new SetupError("--public goes with --redirect-uri, and not with --guard.");
  const kind = given.origin !== undefined ? "gate" : flags.public ? "public" : "confidential";
  await withRuntime(async (rt) => {
    const blank = {
      redirectUris: [],
      logoutUris: [],
      backchannelLogoutUri: null,
      origin: null,
      everyone: false,
      organizations: [],
    };
    const chosen = { clientId: flags["client-id"]?.toString() };
    const { app, secret } = must(await createApp(rt, COMMAND, kind, { ...blank, ...given, name }, chosen));
    const { origin } = rt.settings;
    printCredentials(
      flags,
      app.id,
      secret,
      app.origin ? `Recipes        ${origin}/admin/apps/${app.id}` : `Issuer         ${origin}`,
    );
    const reach = flags.json ? null : await reachOf(rt, app);
    if (reach) console.log(`\n${reach.text}`);
    if (app.passkeyRequired && !flags.json) console.log(await describeWhoHasNone(rt, app));
  });
}

function describe(app: App): object {
  return {
    client_id: app.id,
    name: app.name,
    kind: app.kind,
    enabled: app.enabled,
    everyone: app.everyone,
    organization_ids: app.organizationIds,
    redirect_uris: app.redirectUris,
    logout_uris: app.logoutUris,
    backchannel_logout_uri: app.backchannelLogoutUri,
    origin: app.origin,
    url: app.url,
    session_hours: app.sessionHours,
    passkey: app.passkeyRequired ? "required" : "optional",
    resources: app.resources,
    client_credentials: app.clientCredentials,
    public_paths: app.publicPaths,
    allow_preflight: app.allowPreflight,
    allow_clients: app.allowedClients,
  };
}

export function listAppsCommand(flags: Flags): Promise<void> {
  return withRuntime(async (rt) => {
    const apps = await listApps(rt.db);
    if (flags.json) return console.log(JSON.stringify(apps.map(describe)));
    const lines = apps.map(
      ({ id, enabled, kind, name }) => `${id}  ${enabled ? "on " : "off"}  ${kind.padEnd(12)}  ${name}`,
    );
    console.log(lines.join("\n") || "There are no apps yet.");
  });
}

export async function editAppCommand(id: string, flags: Flags): Promise<void> {
  if (flags.on && flags.off) throw new SetupError("Give --on or --off, not both.");
  const logo = await logoFrom(flags.logo);
  const changes = { ...settingsFrom(flags), ...((flags.on || flags.off) && { enabled: flags.on === true }) };
  if (Object.keys(changes).length === 0 && logo === undefined)
    throw new SetupError("Say what to change. See postern --help.");
  await withRuntime(async (rt) => {
    const before = changes.passkeyRequired && !flags.json && (await getApp(rt.db, id));
    if (before) console.log(await describeWhoHasNone(rt, before));
    const app = must(await updateApp(rt, COMMAND, id, { ...changes, logo }));
    await finishWithProgress(rt, id);
    console.log(flags.json ? JSON.stringify(describe(app)) : `Saved ${app.name}.`);
  });
}

export function rotateSecretCommand(id: string, flags: Flags): Promise<void> {
  const hours = Number(String(flags["overlap-hours"] ?? DEFAULT_OVERLAP_HOURS).trim() || Number.NaN);
  return withRuntime(async (rt) => {
    const found = await getApp(rt.db, id);
    if (found && found.kind !== "confidential")
      throw new SetupError(`${found.name} is ${found.origin ? "behind the gate" : "public"}, and has no secret.`);
    const { secret } = must(await rotateSecret(rt, COMMAND, id, hours));
    printCredentials(
      flags,
      id,
      secret,
      `The previous secret ${hours ? `works for another ${plural(hours, "hour")}` : "has stopped working"}.`,
    );
  });
}

export function deleteAppCommand(id: string): Promise<void> {
  return withRuntime(async (rt) => {
    const { name } = must(await deleteApp(rt, COMMAND, id));
    await finishWithProgress(rt, id);
    console.log(`Deleted ${name}, and ended its sessions.`);
  });
}
