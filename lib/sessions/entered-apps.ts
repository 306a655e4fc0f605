// An app that signs people in through Postern usually keeps a session of its own, which Postern cannot end.

import { and, eq, isNull, ne, or } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { anyOf } from "@/lib/base/db/database";
import { apps, userSessions } from "@/lib/base/db/schema";

export interface EnteredApp {
  /** Null for the apps that use the WorkOS API, which Postern cannot tell apart. */
  id: string | null;
  name: string;
}

/**
 * For each user, the apps that were given tokens for them, ended or not, as far back as sessions are kept. A site behind
 * the gate is not among them: it asks Postern on every request.
 */
export async function enteredApps(db: Db, userIds: string[]): Promise<Map<string, EnteredApp[]>> {
  const found = await db
    .selectDistinct({ userId: userSessions.userId, id: apps.id, name: apps.name })
    .from(userSessions)
    .leftJoin(apps, eq(apps.id, userSessions.appId))
    .where(
      and(
        eq(userSessions.userId, anyOf(userIds)),
        isNull(userSessions.cookieHash),
        or(isNull(userSessions.appId), ne(apps.kind, "gate")),
      ),
    )
    .orderBy(apps.name);
  const appsOf = (userId: string): EnteredApp[] =>
    found
      .filter((row) => row.userId === userId)
      .map(({ id, name }) => ({ id, name: name ?? "your app on the WorkOS API" }));
  return new Map(userIds.map((userId) => [userId, appsOf(userId)]));
}
