// Registered apps: OpenID Connect clients, and sites behind the gate.

import { and, asc, eq, inArray, isNull, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import type { Db, JsonRow } from "@/lib/base/db/database";
import { decodeRow, only, preparedRows } from "@/lib/base/db/database";
import type { App, Organization } from "@/lib/base/db/schema";
import { apps, organizations } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { isFailure } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { NOT_DELETED } from "@/lib/directory/organizations/deleted";
import { organizationsOf } from "./audience";
import type { AppSettings } from "./check";
import { checkApp } from "./check";
import { newSecret } from "./secrets";

/** With the database's time, which judges the age of the app's requests. */
export async function getAppAndTime(db: Db, id: string): Promise<{ app: App; now: Date } | null> {
  if (!/^app_\w+$/.test(id)) return null;
  const query = sql`select to_json(a) as app, to_json(now()) as now from apps a where id = ${id} and deleted_at is null`;
  const [found] = await preparedRows<{ app: JsonRow; now: string }>(db, query);
  return found ? { app: decodeRow(apps, found.app), now: new Date(found.now) } : null;
}

export async function getApp(db: Db, id: string): Promise<App | null> {
  return (await getAppAndTime(db, id))?.app ?? null;
}

export async function appGuarding(db: Db, origin: string): Promise<App | null> {
  return (await db.select().from(apps).where(eq(apps.origin, origin)))[0] ?? null;
}

export function listApps(db: Db): Promise<App[]> {
  return db.select().from(apps).where(isNull(apps.deletedAt)).orderBy(asc(apps.id));
}

/** The organizations of the audience that still exist. */
export function audienceOf(db: Db, app: App): Promise<Organization[]> {
  return db
    .select()
    .from(organizations)
    .where(and(inArray(organizations.id, organizationsOf(app)), NOT_DELETED))
    .orderBy(asc(organizations.name));
}

/** The secret, which only a confidential app has, is never available again. */
export function createApp(
  rt: Runtime,
  actor: Actor,
  kind: App["kind"],
  settings: Omit<AppSettings, "enabled">,
): Promise<{ app: App; secret: string | null } | Failure> {
  return change(
    rt,
    actor,
    "app.created",
    async (tx) => {
      const checked = await checkApp(rt.settings, tx, kind, settings);
      if (isFailure(checked)) return checked;
      const { secret = null, ...stored } = kind === "confidential" ? newSecret() : {};
      const app = only(
        await tx
          .insert(apps)
          .values({ ...settings, organizationIds: [], ...checked, ...stored, id: newId("app"), kind })
          .returning(),
      );
      return { app, secret };
    },
    ({ app }) => [app.id],
  );
}

/** The apps whose audience names one of these organizations. Only they are told its slug and its members' roles. */
export async function appsFor(db: Db, organizationIds: string[]): Promise<App[]> {
  return (await listApps(db)).filter((app) => organizationsOf(app).some((id) => organizationIds.includes(id)));
}
