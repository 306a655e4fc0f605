// Applies the file at a start, in one transaction. An entry that is as it was last time is left alone, so a second
// replica changes nothing.
import { sql } from "drizzle-orm";
import { deleteApp, updateApp } from "@/lib/accounts/apps";
import { CONFIG_FILE } from "@/lib/audit/actor";
import { releaseFromFile } from "@/lib/audit/config-entries";
import { canonicalOrigin } from "@/lib/base/addresses/app-uri";
import { lock } from "@/lib/base/db/database";
import { type ConfigKind, configEntries } from "@/lib/base/db/schema";
import { type Failure, invalidField, isFailure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { commit } from "@/lib/base/runtime/transact";
import { getApp } from "@/lib/directory/apps/apps";
import { splitEntry } from "@/lib/directory/apps/audience";
import { getOrganization, organizationByIdOrSlug } from "@/lib/directory/organizations/organizations";
import { findProvider } from "@/lib/directory/providers/providers";
import { defineApp, defineOrganization, defineProvider, defineRole } from "./define";
import type { Path } from "./document";
import type { ConfigFile } from "./read";

type ConfigEntry = typeof configEntries.$inferSelect;

/** The file's name for a field that a change has refused, where it is not the same name in snake case. */
const FIELD_NAMES: Record<string, string> = {
  origin: "guard",
  allowedClients: "allow_clients",
  passkeyRequired: "passkey",
  roleMap: "roles",
  domain: "domains",
  kind: "preset",
};

interface Run {
  rt: Runtime;
  file: ConfigFile;
  /** The fingerprints of the last time, by `keyOf`. */
  before: Map<string, string | null>;
  defined: ConfigEntry[];
}

function keyOf({ kind, id }: Pick<ConfigEntry, "kind" | "id">): string {
  return `${kind} ${id}`;
}

function refuse({ file }: Run, at: Path, { field, message }: Failure): never {
  const name = field && (FIELD_NAMES[field] ?? field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`));
  throw file.errorFor([{ path: name ? [...at, name] : at, message }]);
}

/** Calls `define` unless the thing `id` was last given this very definition. Returns its id. */
async function settle(
  run: Run,
  at: Path,
  { kind, id = "", definition }: { kind: ConfigKind; id: string | undefined; definition: unknown },
  define: () => Promise<{ id: string } | Failure>,
): Promise<string> {
  // Keyed, because a definition can hold a secret.
  const fingerprint = run.rt.keyring.derive("config-entry", JSON.stringify(definition));
  const stored = run.before.get(keyOf({ kind, id })) === fingerprint ? { id } : await define();
  if (isFailure(stored)) refuse(run, at, stored);
  run.defined.push({ kind, id: stored.id, fingerprint });
  return stored.id;
}

/** Returns their ids by slug. */
async function applyOrganizations(run: Run): Promise<Map<string, string>> {
  const { rt, file } = run;
  const ids = new Map<string, string>();
  for (const [index, definition] of file.organizations.entries()) {
    const [at, { slug, id: named, domains }] = [["organizations", index], definition];
    const found = await (named ? getOrganization(rt.db, named) : organizationByIdOrSlug(rt.db, slug));
    if (named && !found) refuse(run, [...at, "id"], notFound("Organization", named));
    // An app's users can often name organizations themselves, and theirs must not become the staff's by its slug alone.
    if (found && !named && !run.before.has(keyOf({ kind: "organization", id: found.id }))) {
      const message = `An organization that this file did not make has this slug. If it is the right one, add "id": "${found.id}".`;
      refuse(run, at, invalidField("slug", message));
    }
    const id = await settle(run, at, { kind: "organization", id: found?.id, definition }, () =>
      defineOrganization(rt, definition, found?.id),
    );
    if (domains) run.defined.push({ kind: "domains", id, fingerprint: "" });
    ids.set(slug, id);
  }
  return ids;
}

/** The slug of an organization that the file does not define could pass to one that an app's user has made. */
async function requireDefinedOrId(run: Run, at: Path, name: string, definedIds: Map<string, string>): Promise<void> {
  const found = definedIds.has(name) ? null : await organizationByIdOrSlug(run.rt.db, name);
  if (!found || found.id === name) return;
  const message = `This file does not define '${name}', so name it by its id, ${found.id}, which cannot pass to another organization.`;
  throw run.file.errorFor([{ path: at, message }]);
}

/** An app that has left the file is turned off, and deleted only if another entry takes over its site. */
async function retireApps({ rt, file }: Run, entries: ConfigEntry[]): Promise<void> {
  for (const { kind, id, fingerprint } of entries) {
    const app = kind === "app" && !file.apps.some(({ client_id }) => client_id === id) && (await getApp(rt.db, id));
    if (!app) continue;
    if (app.origin && file.apps.some(({ guard = "" }) => canonicalOrigin(guard) === app.origin)) {
      rt.log.warn({ app: id }, "Deleting an app whose origin the configuration file now gives to another");
      await deleteApp(rt, CONFIG_FILE, id);
    } else if (fingerprint !== null && app.enabled) {
      rt.log.warn({ app: id }, "Turning off an app that has left the configuration file");
      await updateApp(rt, CONFIG_FILE, id, { enabled: false });
    }
  }
}

async function applyApps(run: Run, organizationIds: Map<string, string>): Promise<void> {
  const { rt, file } = run;
  // Guarded sites last, because they can name the others.
  const inOrder = [...file.apps.entries()].sort(([, a], [, b]) => Number(!!a.guard) - Number(!!b.guard));
  for (const [index, app] of inOrder) {
    for (const entry of app.organizations ?? [])
      await requireDefinedOrId(run, ["apps", index, "organizations"], splitEntry(entry)[0], organizationIds);
    // What it names may have left the file, been deleted and come back, which the entry itself would not show.
    const named = [
      app.organizations?.map((entry) => organizationIds.get(splitEntry(entry)[0])),
      app.allow_clients?.map((id) => file.apps.some(({ client_id }) => client_id === id)),
    ];
    await settle(run, ["apps", index], { kind: "app", id: app.client_id, definition: [app, named] }, () =>
      defineApp(rt, app),
    );
  }
}

async function applyAll(rt: Runtime, file: ConfigFile): Promise<ConfigEntry[]> {
  const entries = await rt.db.select().from(configEntries);
  const run: Run = {
    rt,
    file,
    defined: [],
    before: new Map(entries.map((entry) => [keyOf(entry), entry.fingerprint])),
  };
  const organizationIds = await applyOrganizations(run);
  for (const [index, role] of file.roles.entries())
    await settle(run, ["roles", index], { kind: "role", id: role.slug, definition: role }, () => defineRole(rt, role));
  for (const [index, provider] of file.providers.entries()) {
    if (provider.organization)
      await requireDefinedOrId(run, ["providers", index, "organization"], provider.organization, organizationIds);
    const id = (await findProvider(rt.db, provider.name))?.id;
    const definition = [provider, organizationIds.get(provider.organization ?? "")];
    await settle(run, ["providers", index], { kind: "provider", id, definition }, () => defineProvider(rt, provider));
  }
  await retireApps(run, entries);
  await applyApps(run, organizationIds);
  return run.defined;
}

export async function applyConfigFile(rt: Runtime, file: ConfigFile): Promise<void> {
  await commit(rt, async (tx) => {
    await lock(tx, "setup");
    const defined = await applyAll({ ...rt, db: tx }, file);
    await releaseFromFile(tx);
    if (defined.length === 0) return;
    await tx
      .insert(configEntries)
      .values(defined)
      .onConflictDoUpdate({
        target: [configEntries.kind, configEntries.id],
        set: { fingerprint: sql`excluded.fingerprint` },
      });
  });
}
