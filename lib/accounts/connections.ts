import { eq } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { rememberName } from "@/lib/audit/entries";
import type { Db } from "@/lib/base/db/database";
import { NOW } from "@/lib/base/db/database";
import type { Connection } from "@/lib/base/db/schema";
import { connections, organizations } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import { invalidField, isFailure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { ConnectionDetails } from "@/lib/base/wire/serialize";
import type { ConnectionSettings } from "@/lib/directory/organizations/connections";
import {
  addConnection,
  audienceChange,
  connectionEvent,
  getConnection,
} from "@/lib/directory/organizations/connections";
import { moveDomainTo } from "@/lib/directory/organizations/domains";
import { sessionsOfOrganization } from "@/lib/sessions/affected";
import { reviewSessions } from "@/lib/sessions/review";

/**
 * Ends the sessions that are denied before or after `work`. Before, because format 1 left the sessions of a
 * connection that it turned off in place, and turning one on would bring them back.
 */
async function reviewing<T>(rt: Runtime, tx: Db, organizationId: string, work: () => Promise<T>): Promise<T> {
  // One change at a time, or two could each count on the other's connection to keep the organization open.
  await tx.select().from(organizations).where(eq(organizations.id, organizationId)).for("no key update");
  const sessions = await sessionsOfOrganization(tx, organizationId);
  await reviewSessions(rt, tx, sessions);
  const result = await work();
  await reviewSessions(rt, tx, sessions);
  return result;
}

export function createConnection(
  rt: Runtime,
  actor: Actor,
  organizationId: string,
  settings: ConnectionSettings & { name: string },
): Promise<ConnectionDetails | Failure> {
  return change(rt, actor, "connection.created", (tx) =>
    reviewing(rt, tx, organizationId, () => addConnection(tx, organizationId, settings)),
  );
}

const DEFAULT_STAYS = "The default connection cannot be turned off or deleted: admins sign in through it.";

export function updateConnection(
  rt: Runtime,
  actor: Actor,
  id: string,
  settings: ConnectionSettings,
): Promise<ConnectionDetails | Failure> {
  return change(rt, actor, "connection.updated", async (tx) => {
    const before = await getConnection(tx, id);
    if (!before) return notFound("Connection", id);
    if (!before.organizationId && settings.active === false) return invalidField("active", DEFAULT_STAYS);
    const save = (): Promise<Connection[]> =>
      tx
        .update(connections)
        .set({ ...settings, ...audienceChange(settings.audience), updatedAt: NOW })
        .where(eq(connections.id, id))
        .returning();
    const toggled = settings.active === !before.active;
    const [row] = await (toggled && before.organizationId ? reviewing(rt, tx, before.organizationId, save) : save());
    const after = { ...before, ...row };
    if (after.active !== before.active)
      await recordEvents(tx, connectionEvent(after.active ? "activated" : "deactivated", after));
    return after;
  });
}

/** Unless they are moved, its domains are left without one and refuse: another connection might admit more people. */
export function deleteConnection(
  rt: Runtime,
  actor: Actor,
  id: string,
  moveDomainsTo?: string,
): Promise<ConnectionDetails | Failure> {
  return change(rt, actor, "connection.deleted", async (tx) => {
    const connection = await getConnection(tx, id);
    if (!connection) return notFound("Connection", id);
    if (!connection.organizationId) return invalidField("id", DEFAULT_STAYS);
    for (const domain of moveDomainsTo ? connection.domains : []) {
      const moved = await moveDomainTo(tx, domain.id, moveDomainsTo ?? "");
      if (isFailure(moved)) return moved;
    }
    await reviewing(rt, tx, connection.organizationId, () => tx.delete(connections).where(eq(connections.id, id)));
    await rememberName(tx, connection);
    await recordEvents(tx, connectionEvent("deleted", connection));
    return connection;
  });
}
