import { eq } from "drizzle-orm";
import { NOW, only } from "@/lib/base/db/database";
import type { App } from "@/lib/base/db/schema";
import { apps, userSessions } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { isFailure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import type { AppSettings } from "@/lib/directory/apps/check";
import { checkApp } from "@/lib/directory/apps/check";
import type { Logo } from "@/lib/directory/brand/logos";
import { storeLogo } from "@/lib/directory/brand/logos";
import { reviewSessions, sessionsOfApp } from "@/lib/sessions/admitted";
import { endUserSessions } from "@/lib/sessions/end";

/** Ends the sessions that the app no longer admits. A `logo` of null removes it. */
export function updateApp(
  rt: Runtime,
  id: string,
  { logo, ...changes }: Partial<AppSettings> & { logo?: Logo | null | undefined },
): Promise<App | Failure> {
  return transact(rt, async (tx) => {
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

export function deleteApp(rt: Runtime, id: string): Promise<App | Failure> {
  return transact(rt, async (tx) => {
    const [app] = await tx.delete(apps).where(eq(apps.id, id)).returning();
    if (!app) return notFound("App", id);
    await endUserSessions(tx, eq(userSessions.appId, id));
    await storeLogo(tx, id, null);
    return app;
  });
}
