import { and, eq, isNull, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { refuseIfInFile } from "@/lib/audit/config-entries";
import { rememberName } from "@/lib/audit/entries";
import type { ChangeKind } from "@/lib/audit/kinds";
import { type Db, keysWhere, NOW, only } from "@/lib/base/db/database";
import type { App } from "@/lib/base/db/schema";
import { appGrants, appProblems, apps, clientTokens, userSessions } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { isFailure, notFound } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { getApp } from "@/lib/directory/apps/apps";
import type { AppSettings } from "@/lib/directory/apps/check";
import { checkApp } from "@/lib/directory/apps/check";
import { clientIdProblem } from "@/lib/directory/apps/client-id";
import { newSecret } from "@/lib/directory/apps/secrets";
import type { Logo } from "@/lib/directory/brand/logos";
import { storeLogo } from "@/lib/directory/brand/logos";
import { sessionsOfApp } from "@/lib/sessions/affected";
import { cleanUp, finishCleanup } from "./cleanup";

async function lockForChange(tx: Db, actor: Actor, id: string): Promise<App | Failure> {
  const which = and(eq(apps.id, id), isNull(apps.deletedAt));
  const [app] = await tx.select().from(apps).where(which).for("no key update");
  return (await refuseIfInFile(tx, actor, "app", id)) ?? app ?? notFound("App", id);
}

function sessionsNotEnded(tx: Db, appId: string): Promise<string[]> {
  return keysWhere(tx, userSessions.id, and(eq(userSessions.appId, appId), isNull(userSessions.endedAt)));
}

function mayShutOut(before: App, after: App): boolean {
  const lostSome = before.everyone || before.organizationIds.some((id) => !after.organizationIds.includes(id));
  return !after.enabled || (!after.everyone && lostSome);
}

/** A switch counts only if it changes. The configuration file gives both with every edit. */
function kindOf({ enabled, passkeyRequired }: Partial<AppSettings>, before: App | null): ChangeKind {
  if (enabled !== undefined && enabled !== before?.enabled) return enabled ? "app.turned_on" : "app.turned_off";
  if (passkeyRequired === undefined || passkeyRequired === before?.passkeyRequired) return "app.updated";
  return passkeyRequired ? "app.passkey_required" : "app.passkey_made_optional";
}

const BLANK = { origin: null, redirectUris: [], clientCredentials: false, everyone: false, organizationIds: [] };

/** The secret, which only a confidential app has, is never available again. */
export async function createApp(
  rt: Runtime,
  actor: Actor,
  kind: App["kind"],
  settings: Omit<AppSettings, "enabled">,
  chosen: Partial<Record<"clientId" | "secret", string | undefined>> = {},
): Promise<{ app: App; secret: string | null } | Failure> {
  const id = chosen.clientId ?? newId("app");
  const refused = clientIdProblem(id, rt.clientIds);
  if (refused) return refused;
  // An app that had this id may still be being cleared up.
  await finishCleanup(rt, id);
  async function create(tx: Db): Promise<{ app: App; secret: string | null } | Failure> {
    const checked = await checkApp(rt.settings, tx, { ...BLANK, kind }, settings);
    if (isFailure(checked)) return checked;
    const { secret = null, ...stored } = kind === "confidential" ? newSecret(chosen.secret) : {};
    const row = { ...settings, organizationIds: [], ...checked, ...stored, id, kind };
    return { app: only(await tx.insert(apps).values(row).returning()), secret };
  }
  return change(rt, actor, "app.created", create, () => [id]);
}

/** Ends the sessions that the app no longer admits. A `logo` of null removes it. */
export async function updateApp(
  rt: Runtime,
  actor: Actor,
  id: string,
  { logo, ...changes }: Partial<AppSettings> & { logo?: Logo | null | undefined },
): Promise<App | Failure> {
  const present = await getApp(rt.db, id);
  if (present) await finishCleanup(rt, id);
  return change(rt, actor, kindOf(changes, present), async (tx) => {
    const before = await lockForChange(tx, actor, id);
    if (isFailure(before)) return before;
    await finishCleanup({ ...rt, db: tx }, id);
    const checked = await checkApp(rt.settings, tx, before, changes);
    if (isFailure(checked)) return checked;
    const logoVersion = logo === undefined ? undefined : await storeLogo(tx, id, logo);
    const app = only(
      await tx
        .update(apps)
        .set({ ...checked, logoVersion, updatedAt: NOW })
        .where(eq(apps.id, id))
        .returning(),
    );
    // Otherwise, turning it on again would bring its own tokens back.
    if (!app.enabled || !app.clientCredentials) await tx.delete(clientTokens).where(eq(clientTokens.appId, id));
    if (app.origin !== before.origin) await cleanUp(rt, tx, id, [["end_sessions", await sessionsNotEnded(tx, id)]]);
    else if (mayShutOut(before, app)) await cleanUp(rt, tx, id, [["review_sessions", await sessionsOfApp(tx, id)]]);
    return app;
  });
}

export function deleteApp(rt: Runtime, actor: Actor, id: string): Promise<App | Failure> {
  return change(rt, actor, "app.deleted", async (tx) => {
    const app = await lockForChange(tx, actor, id);
    if (isFailure(app)) return app;
    const closed = { deletedAt: NOW, enabled: false, origin: null, backchannelLogoutUri: null };
    await tx.update(apps).set(closed).where(eq(apps.id, id));
    await tx
      .update(apps)
      .set({ allowedClients: sql`allowed_clients - ${id}::text` })
      .where(sql`allowed_clients ? ${id}`);
    await tx.delete(appProblems).where(eq(appProblems.appId, id));
    await storeLogo(tx, id, null);
    await cleanUp(rt, tx, id, [
      ["end_sessions", await sessionsNotEnded(tx, id)],
      ["delete_app_grants", await keysWhere(tx, appGrants.codeHash, eq(appGrants.appId, id))],
      ["delete_app", [id]],
    ]);
    await rememberName(tx, app);
    return app;
  });
}
