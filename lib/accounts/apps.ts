import { eq } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { rememberName } from "@/lib/audit/entries";
import { NOW, only } from "@/lib/base/db/database";
import type { App } from "@/lib/base/db/schema";
import { apps, userSessions } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { isFailure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { AppSettings } from "@/lib/directory/apps/check";
import { checkApp } from "@/lib/directory/apps/check";
import type { Logo } from "@/lib/directory/brand/logos";
import { storeLogo } from "@/lib/directory/brand/logos";
import { sessionsOfApp } from "@/lib/sessions/affected";
import { endUserSessions } from "@/lib/sessions/end";
import { reviewSessions } from "@/lib/sessions/review";

/** Ends the sessions that the app no longer admits. A `logo` of null removes it. */
export function updateApp(
  rt: Runtime,
  actor: Actor,
  id: string,
  { logo, ...changes }: Partial<AppSettings> & { logo?: Logo | null | undefined },
): Promise<App | Failure> {
  const kind = changes.enabled === undefined ? "app.updated" : changes.enabled ? "app.turned_on" : "app.turned_off";
  return change(rt, actor, kind, async (tx) => {
    const [before] = await tx.select().from(apps).where(eq(apps.id, id)).for("no key update");
    if (!before) return notFound("App", id);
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
    // Whoever has the old host has seen its gate cookies.
    if (app.origin !== before.origin) await endUserSessions(tx, eq(userSessions.appId, id));
    await reviewSessions(rt, tx, await sessionsOfApp(tx, id));
    return app;
  });
}

export function deleteApp(rt: Runtime, actor: Actor, id: string): Promise<App | Failure> {
  return change(rt, actor, "app.deleted", async (tx) => {
    const [app] = await tx.delete(apps).where(eq(apps.id, id)).returning();
    if (!app) return notFound("App", id);
    await endUserSessions(tx, eq(userSessions.appId, id));
    await storeLogo(tx, id, null);
    await rememberName(tx, app);
    return app;
  });
}
