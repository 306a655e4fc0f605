import { and, eq, isNull } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { rememberName } from "@/lib/audit/entries";
import type { ChangeKind } from "@/lib/audit/kinds";
import { type Db, keysWhere, NOW, only } from "@/lib/base/db/database";
import type { App } from "@/lib/base/db/schema";
import { appGrants, appProblems, apps, userSessions } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { isFailure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { AppSettings } from "@/lib/directory/apps/check";
import { checkApp } from "@/lib/directory/apps/check";
import type { Logo } from "@/lib/directory/brand/logos";
import { storeLogo } from "@/lib/directory/brand/logos";
import { sessionsOfApp } from "@/lib/sessions/affected";
import { cleanUp, finishCleanup } from "./cleanup";

async function lockApp(tx: Db, id: string): Promise<App | undefined> {
  const which = and(eq(apps.id, id), isNull(apps.deletedAt));
  return (await tx.select().from(apps).where(which).for("no key update"))[0];
}

function sessionsNotEnded(tx: Db, appId: string): Promise<string[]> {
  return keysWhere(tx, userSessions.id, and(eq(userSessions.appId, appId), isNull(userSessions.endedAt)));
}

function mayShutOut(before: App, after: App): boolean {
  const lostSome = before.everyone || before.organizationIds.some((id) => !after.organizationIds.includes(id));
  return !after.enabled || (!after.everyone && lostSome);
}

function kindOf({ enabled, passkeyRequired }: Partial<AppSettings>): ChangeKind {
  if (enabled !== undefined) return enabled ? "app.turned_on" : "app.turned_off";
  if (passkeyRequired === undefined) return "app.updated";
  return passkeyRequired ? "app.passkey_required" : "app.passkey_made_optional";
}

/** Ends the sessions that the app no longer admits. A `logo` of null removes it. */
export async function updateApp(
  rt: Runtime,
  actor: Actor,
  id: string,
  { logo, ...changes }: Partial<AppSettings> & { logo?: Logo | null | undefined },
): Promise<App | Failure> {
  await finishCleanup(rt, id);
  return change(rt, actor, kindOf(changes), async (tx) => {
    const before = await lockApp(tx, id);
    if (!before) return notFound("App", id);
    await finishCleanup({ ...rt, db: tx }, id);
    const checked = await checkApp(rt.settings, tx, before.kind, changes);
    if (isFailure(checked)) return checked;
    const logoVersion = logo === undefined ? undefined : await storeLogo(tx, id, logo);
    const app = only(
      await tx
        .update(apps)
        .set({ ...checked, logoVersion, updatedAt: NOW })
        .where(eq(apps.id, id))
        .returning(),
    );
    if (app.origin !== before.origin) await cleanUp(rt, tx, id, [["end_sessions", await sessionsNotEnded(tx, id)]]);
    else if (mayShutOut(before, app)) await cleanUp(rt, tx, id, [["review_sessions", await sessionsOfApp(tx, id)]]);
    return app;
  });
}

export function deleteApp(rt: Runtime, actor: Actor, id: string): Promise<App | Failure> {
  return change(rt, actor, "app.deleted", async (tx) => {
    const app = await lockApp(tx, id);
    if (!app) return notFound("App", id);
    const closed = { deletedAt: NOW, enabled: false, origin: null, backchannelLogoutUri: null };
    await tx.update(apps).set(closed).where(eq(apps.id, id));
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
