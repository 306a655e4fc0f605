// Registered apps: OpenID Connect clients, and sites behind the gate.

import { and, asc, eq, inArray, isNull, sql } from "drizzle-orm";
import { coalesced } from "@/lib/base/db/coalesce";
import type { Db, JsonRow } from "@/lib/base/db/database";
import { anyOf, decodeRow, preparedRows } from "@/lib/base/db/database";
import type { App, Organization } from "@/lib/base/db/schema";
import { apps, organizations } from "@/lib/base/db/schema";
import { NOT_DELETED } from "@/lib/directory/organizations/deleted";
import { organizationsOf } from "./audience";
import { CLIENT_ID_PATTERN } from "./client-id";

// Each of the six requests of a sign-in to an app reads that app, and most people want the same few.
const loadApp = coalesced(async (db, ids: string[]) => {
  const query = sql`select to_json(a) as app, to_json(now()) as now from apps a
    where id = ${anyOf([...new Set(ids)])} and deleted_at is null`;
  const stored = await preparedRows<{ app: JsonRow; now: string }>(db, query);
  const found = stored.map(({ app, now }) => ({ app: decodeRow(apps, app), now: new Date(now) }));
  return ids.map((id) => found.find(({ app }) => app.id === id) ?? null);
});

/** With the database's time, which judges the age of the app's requests. */
export async function getAppAndTime(db: Db, id: string): Promise<{ app: App; now: Date } | null> {
  return CLIENT_ID_PATTERN.test(id) ? loadApp(db, id) : null;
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

/** The apps whose audience names one of these organizations. Only they are told its slug and its members' roles. */
export async function appsFor(db: Db, organizationIds: string[]): Promise<App[]> {
  return (await listApps(db)).filter((app) => organizationsOf(app).some((id) => organizationIds.includes(id)));
}
