import { and, eq } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { refuseIfInFile } from "@/lib/audit/config-entries";
import { rememberName } from "@/lib/audit/entries";
import type { Db } from "@/lib/base/db/database";
import { NOW } from "@/lib/base/db/database";
import { connections, userSessions } from "@/lib/base/db/schema";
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
import { lockOrganization } from "@/lib/directory/organizations/deleted";
import { moveDomainTo } from "@/lib/directory/organizations/domains";
import { sessionsOfOrganization } from "@/lib/sessions/affected";
import { reviewSessions } from "@/lib/sessions/review";
import { cleanUp, finishCleanup, finishOrganizationCleanup } from "./cleanup";

/**
 * Ends the sessions that a connection which is added or turned on would bring back. Format 1 left them in place when it
 * turned one off, and a clean-up may not have reached them yet. The transaction must hold the organization's lock.
 */
async function endDeniedSessions(rt: Runtime, tx: Db, organizationId: string, connectionId = ""): Promise<void> {
  await finishCleanup({ ...rt, db: tx }, organizationId);
  const isOpen = await tx.$count(
    connections,
    and(eq(connections.organizationId, organizationId), eq(connections.active, true)),
  );
  const its = isOpen ? eq(userSessions.connectionId, connectionId) : undefined;
  await reviewSessions(rt, tx, await sessionsOfOrganization(tx, organizationId, its));
}

async function reviewMembers(rt: Runtime, tx: Db, organizationId: string): Promise<void> {
  await cleanUp(rt, tx, organizationId, [["review_sessions", await sessionsOfOrganization(tx, organizationId)]]);
}

export async function createConnection(
  rt: Runtime,
  actor: Actor,
  organizationId: string,
  settings: ConnectionSettings & { name: string },
): Promise<ConnectionDetails | Failure> {
  await finishOrganizationCleanup(rt, organizationId);
  return change(rt, actor, "connection.created", async (tx) => {
    if (!(await lockOrganization(tx, organizationId))) return notFound("Organization", organizationId);
    await endDeniedSessions(rt, tx, organizationId);
    return addConnection(tx, organizationId, settings);
  });
}

/** One change at a time, or two could each count on the other's connection to keep the organization open. */
async function lockedConnection(tx: Db, id: string): Promise<ConnectionDetails | null> {
  await lockOrganization(tx, (await getConnection(tx, id))?.organizationId ?? "");
  return getConnection(tx, id);
}

const DEFAULT_STAYS = "The default connection cannot be turned off or deleted: admins sign in through it.";

export async function updateConnection(
  rt: Runtime,
  actor: Actor,
  id: string,
  settings: ConnectionSettings,
): Promise<ConnectionDetails | Failure> {
  if (settings.active) await finishCleanup(rt, (await getConnection(rt.db, id))?.organizationId ?? "");
  return change(rt, actor, "connection.updated", async (tx) => {
    const before = await lockedConnection(tx, id);
    if (!before) return notFound("Connection", id);
    if (!before.organizationId && settings.active === false) return invalidField("active", DEFAULT_STAYS);
    const { organizationId } = before;
    if (organizationId && settings.active && !before.active) await endDeniedSessions(rt, tx, organizationId, id);
    const [row] = await tx
      .update(connections)
      .set({ ...settings, ...audienceChange(settings.audience), updatedAt: NOW })
      .where(eq(connections.id, id))
      .returning();
    if (organizationId && before.active && settings.active === false) await reviewMembers(rt, tx, organizationId);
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
    const connection = await lockedConnection(tx, id);
    if (!connection) return notFound("Connection", id);
    if (!connection.organizationId) return invalidField("id", DEFAULT_STAYS);
    // The provider could not be given another connection.
    const refused = connection.provider && (await refuseIfInFile(tx, actor, "provider", connection.provider.id));
    if (refused) return refused;
    for (const domain of moveDomainsTo ? connection.domains : []) {
      const moved = await moveDomainTo(tx, domain.id, moveDomainsTo ?? "");
      if (isFailure(moved)) return moved;
    }
    await tx.delete(connections).where(eq(connections.id, id));
    await reviewMembers(rt, tx, connection.organizationId);
    await rememberName(tx, connection);
    await recordEvents(tx, connectionEvent("deleted", connection));
    return connection;
  });
}
