import type { SQL } from "drizzle-orm";
import { eq, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import type { Db } from "@/lib/base/db/database";
import { memberships } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import { fail, isFailure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { MembershipDetails } from "@/lib/base/wire/serialize";
import type { MembershipChanges } from "@/lib/directory/organizations/memberships";
import {
  changeMembership,
  getMembership,
  invitedRoles,
  membershipEvent,
  membershipSubjects,
  selectMemberships,
} from "@/lib/directory/organizations/memberships";
import { invalidRoles } from "@/lib/directory/roles/roles";
import { sessionsOfMailbox } from "@/lib/sessions/affected";
import { reviewSessions } from "@/lib/sessions/review";
import { withdrawInvitations } from "./withdraw-invitations";

async function reviewMember(rt: Runtime, tx: Db, { user }: MembershipDetails): Promise<void> {
  await reviewSessions(rt, tx, await sessionsOfMailbox(tx, user.email));
}

export function updateMembership(
  rt: Runtime,
  actor: Actor,
  id: string,
  changes: MembershipChanges,
): Promise<MembershipDetails | Failure> {
  const ofStatus = changes.status === "active" ? "membership.reactivated" : "membership.deactivated";
  return change(
    rt,
    actor,
    changes.status ? ofStatus : "membership.roles_changed",
    async (tx) => {
      await tx.select().from(memberships).where(eq(memberships.id, id)).for("update");
      const before = await getMembership(tx, id);
      if (!before) return notFound("Organization membership", id);
      if (changes.status && before.status === "pending")
        return fail(`cannot_${changes.status === "active" ? "re" : "de"}activate_pending_organization_membership`);
      // Someone who was invited while they were deactivated comes back in the invitation's role.
      const comesBack = changes.status === "active" && before.status === "inactive";
      const roles = changes.roles ?? (comesBack ? await invitedRoles(tx, before) : undefined);
      const after = invalidRoles(roles) ?? (await changeMembership(tx, before, { ...changes, roles }));
      if (isFailure(after)) return after;
      await reviewMember(rt, tx, after);
      return after;
    },
    membershipSubjects,
  );
}

/** Also revokes the invitations that would bring them back. */
export async function removeMemberships(rt: Runtime, tx: Db, which: SQL): Promise<MembershipDetails[]> {
  const removed = await selectMemberships(tx, which);
  await withdrawInvitations(
    rt,
    tx,
    sql`(user_id, organization_id) in (select user_id, organization_id from memberships where ${which})`,
  );
  await tx.delete(memberships).where(which);
  await recordEvents(tx, ...removed.map((membership) => membershipEvent("deleted", membership)));
  return removed;
}

export function deleteMembership(rt: Runtime, actor: Actor, id: string): Promise<MembershipDetails | Failure> {
  return change(rt, actor, "membership.deleted", async (tx) => {
    const [removed] = await removeMemberships(rt, tx, eq(memberships.id, id));
    if (removed) await reviewMember(rt, tx, removed);
    return removed ?? notFound("Organization membership", id);
  });
}
