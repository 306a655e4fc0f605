import { eq, type SQL, sql } from "drizzle-orm";
import { anyOf, type Db } from "@/lib/base/db/database";
import {
  appGrants,
  apps,
  attempts,
  events,
  invitations,
  memberships,
  organizations,
  outbox,
  userSessions,
  webhookEndpoints,
} from "@/lib/base/db/schema";
import { blankEvents } from "@/lib/base/events/subjects";
import type { Task } from "@/lib/base/outbox/cleanup-steps";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { recordMembershipEvents } from "@/lib/directory/organizations/memberships";
import { announceEnded, endUserSessions } from "@/lib/sessions/end";
import { reviewSessions } from "@/lib/sessions/review";
import { eraseAttempts, eraseUser } from "./erase-user";
import { removeMemberships } from "./memberships";

const numbered = (ids: string[]): SQL => sql`any(${`{${ids.join()}}`}::bigint[])`;

/** What each step does with its ids. Any of those rows may have changed or gone since the step was stored. */
export const TASKS: Record<Task, (rt: Runtime, tx: Db, ids: string[]) => Promise<unknown>> = {
  review_sessions: reviewSessions,
  end_sessions: (_, tx, ids) => endUserSessions(tx, eq(userSessions.id, anyOf(ids))),
  announce_ended_sessions: (_, tx, ids) => announceEnded(tx, ids),
  announce_changed_memberships: (_, tx, ids) => recordMembershipEvents(tx, "updated", ids),
  remove_memberships: (rt, tx, ids) => removeMemberships(rt, tx, eq(memberships.id, anyOf(ids))),
  delete_invitations: (_, tx, ids) => tx.delete(invitations).where(eq(invitations.id, anyOf(ids))),
  delete_app_grants: (_, tx, hashes) => tx.delete(appGrants).where(eq(appGrants.codeHash, anyOf(hashes))),
  delete_deliveries: (_, tx, ids) => tx.delete(outbox).where(eq(outbox.id, numbered(ids))),
  delete_sessions: (_, tx, ids) => tx.delete(userSessions).where(eq(userSessions.id, anyOf(ids))),
  erase_attempts: (_, tx, ids) => eraseAttempts(tx, eq(attempts.id, anyOf(ids))),
  blank_events: (_, tx, ids) => blankEvents(tx, eq(events.id, anyOf(ids))),
  async delete_organization(rt, tx, ids) {
    // Whoever joined while the organization was being deleted.
    await removeMemberships(rt, tx, eq(memberships.organizationId, anyOf(ids)));
    await tx.delete(organizations).where(eq(organizations.id, anyOf(ids)));
  },
  delete_app: (_, tx, ids) => tx.delete(apps).where(eq(apps.id, anyOf(ids))),
  delete_endpoint: (_, tx, ids) => tx.delete(webhookEndpoints).where(eq(webhookEndpoints.id, anyOf(ids))),
  erase_user: (rt, tx, [id = ""]) => eraseUser(rt, tx, id),
};
