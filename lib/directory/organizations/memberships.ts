import { and, eq, inArray, type SQL, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change, idsOf } from "@/lib/audit/change";
import type { Subject } from "@/lib/audit/entries";
import { anyOf, applyEffects, type Db, NOW, only } from "@/lib/base/db/database";
import { type Page, type PageRequest, pageById } from "@/lib/base/db/paging";
import { invitations, type Membership, memberships, organizations, users } from "@/lib/base/db/schema";
import { eventEffects, type NewEvent, recordEvents } from "@/lib/base/events/record";
import { type Failure, fail, notFound } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { type MembershipDetails, serializeMembership } from "@/lib/base/wire/serialize";
import { IS_PENDING } from "@/lib/directory/invitations/read";
import { DEFAULT_ROLE, invalidRoles } from "@/lib/directory/roles/roles";
import { BECOMES_ORDINARY, userMatches } from "@/lib/directory/users/users";
import { NOT_DELETED } from "./deleted";

export function membershipEvent(step: "created" | "updated" | "deleted", membership: MembershipDetails): NewEvent {
  const { user, ...data } = serializeMembership(membership);
  return { name: `organization_membership.${step}`, data, organizationId: membership.organizationId };
}

export async function selectMemberships(
  db: Db,
  where: SQL | undefined,
  page?: { order: SQL; limit: number },
): Promise<MembershipDetails[]> {
  const query = db
    .select({ membership: memberships, user: users, organizationName: organizations.name })
    .from(memberships)
    .innerJoin(users, eq(users.id, memberships.userId))
    .innerJoin(organizations, eq(organizations.id, memberships.organizationId))
    .where(where);
  const found = await (page ? query.orderBy(page.order).limit(page.limit) : query);
  return found.map(({ membership, ...details }) => ({ ...membership, ...details }));
}

export async function recordMembershipEvents(tx: Db, step: "created" | "updated", ids: string[]): Promise<void> {
  if (ids.length === 0) return;
  const changed = await selectMemberships(tx, eq(memberships.id, anyOf(ids)));
  await applyEffects(tx, eventEffects(changed.map((membership) => membershipEvent(step, membership))));
}

export function membershipSubjects(membership: Membership): Subject[] {
  return [...idsOf(membership), ...membership.roles];
}

export function between(userId: string, organizationId: string): SQL | undefined {
  return and(eq(memberships.userId, userId), eq(memberships.organizationId, organizationId));
}

export async function getMembership(db: Db, id: string): Promise<MembershipDetails | null> {
  return (await selectMemberships(db, and(eq(memberships.id, id), NOT_DELETED)))[0] ?? null;
}

export interface MembershipFilter {
  userId?: string | undefined;
  organizationId?: string | undefined;
  statuses?: Membership["status"][] | undefined;
  search?: string | undefined;
}

export async function listMemberships(
  db: Db,
  filter: MembershipFilter,
  page: PageRequest,
): Promise<Page<MembershipDetails>> {
  const matching = and(
    NOT_DELETED,
    filter.userId ? eq(memberships.userId, filter.userId) : undefined,
    filter.organizationId ? eq(memberships.organizationId, filter.organizationId) : undefined,
    filter.statuses && inArray(memberships.status, filter.statuses),
    filter.search ? await userMatches(db, filter.search) : undefined,
  );
  return pageById(memberships.id, page, matching, (where, order, limit) =>
    selectMemberships(db, where, { order, limit }),
  );
}

export type MembershipChanges = { status?: Membership["status"] | undefined; roles?: string[] | undefined };

export async function changeMembership(
  tx: Db,
  before: MembershipDetails,
  changes: MembershipChanges,
): Promise<MembershipDetails> {
  const row = only(
    await tx
      .update(memberships)
      .set({ ...changes, updatedAt: NOW })
      .where(eq(memberships.id, before.id))
      .returning(),
  );
  const after = { ...before, ...row };
  if (changes.roles) await tx.update(invitations).set({ roleSlug: after.roles[0] }).where(invitationTo(after));
  await recordEvents(tx, membershipEvent("updated", after));
  return after;
}

function invitationTo({ userId, organizationId }: Membership): SQL | undefined {
  return and(eq(invitations.userId, userId), eq(invitations.organizationId, organizationId), IS_PENDING);
}

/** The role that a pending invitation gives the member, if there is one. That of a lapsed invitation is not theirs. */
export async function invitedRoles(tx: Db, membership: Membership): Promise<string[] | undefined> {
  const [invitation] = await tx.select().from(invitations).where(invitationTo(membership));
  if (!invitation) return undefined;
  // A pending membership has been kept in step with it, and can hold several.
  return membership.status === "pending" ? membership.roles : [invitation.roleSlug ?? DEFAULT_ROLE];
}

/** Reactivates a membership that exists but is not active, without the roles that it had. */
export async function addMembership(
  tx: Db,
  userId: string,
  organizationId: string,
  roles?: string[],
): Promise<MembershipDetails | Failure> {
  const invalid = invalidRoles(roles);
  if (invalid) return invalid;
  if ((await tx.$count(users, eq(users.id, userId))) === 0) return notFound("User", userId);
  if ((await tx.$count(organizations, and(eq(organizations.id, organizationId), NOT_DELETED))) === 0)
    return notFound("Organization", organizationId);

  await tx
    .update(users)
    .set(BECOMES_ORDINARY)
    .where(and(eq(users.id, userId), eq(users.provisional, true)));
  const inserted = await tx
    .insert(memberships)
    .values({ id: newId("om"), userId, organizationId, roles })
    .onConflictDoNothing()
    .returning();
  const membership = only(await selectMemberships(tx, between(userId, organizationId)));
  if (inserted.length === 0) {
    if (membership.status === "active") return fail("membership_already_exists");
    return changeMembership(tx, membership, {
      status: "active",
      roles: roles ?? (await invitedRoles(tx, membership)) ?? [DEFAULT_ROLE],
    });
  }
  await recordEvents(tx, membershipEvent("created", membership));
  return membership;
}

/** Stores new memberships and replaces pending ones, with their events. Returns those that it stored. */
export async function upsertMemberships(
  tx: Db,
  members: Pick<Membership, "userId" | "organizationId" | "status" | "roles">[],
): Promise<Pick<Membership, "id" | "userId">[]> {
  const listed = members.map((member) => ({ ...member, id: newId("om") }));
  const stored = await tx
    .insert(memberships)
    .values(listed)
    .onConflictDoUpdate({
      target: [memberships.userId, memberships.organizationId],
      set: { status: sql`excluded.status`, roles: sql`excluded.roles`, updatedAt: NOW },
      setWhere: eq(memberships.status, "pending"),
    })
    .returning({ id: memberships.id, userId: memberships.userId });
  const newIds = new Set(listed.map(({ id }) => id));
  const ids = stored.map(({ id }) => id);
  const [created, replaced] = [ids.filter((id) => newIds.has(id)), ids.filter((id) => !newIds.has(id))];
  await recordMembershipEvents(tx, "created", created);
  await recordMembershipEvents(tx, "updated", replaced);
  if (replaced.length > 0) {
    await tx.execute(sql`update invitations i set role_slug = m.roles ->> 0 from memberships m
      where m.id = ${anyOf(replaced)} and (i.user_id, i.organization_id) = (m.user_id, m.organization_id) and ${IS_PENDING}`);
  }
  return stored;
}

export async function activatePendingMembership(tx: Db, userId: string, organizationId: string): Promise<void> {
  const [pending] = await selectMemberships(
    tx,
    and(between(userId, organizationId), eq(memberships.status, "pending")),
  );
  if (pending) await changeMembership(tx, pending, { status: "active" });
}

export function createMembership(
  rt: Runtime,
  actor: Actor,
  userId: string,
  organizationId: string,
  roles?: string[],
): Promise<MembershipDetails | Failure> {
  return change(
    rt,
    actor,
    "membership.created",
    (tx) => addMembership(tx, userId, organizationId, roles),
    membershipSubjects,
  );
}

export async function countMembers(db: Db, organizationId: string): Promise<Record<Membership["status"], number>> {
  const found = await db
    .select({ status: memberships.status, members: sql<number>`count(*)::int` })
    .from(memberships)
    .where(eq(memberships.organizationId, organizationId))
    .groupBy(memberships.status);
  return {
    active: 0,
    inactive: 0,
    pending: 0,
    ...Object.fromEntries(found.map(({ status, members }) => [status, members])),
  };
}
