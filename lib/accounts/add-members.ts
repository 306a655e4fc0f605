import { and, eq, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import type { Db } from "@/lib/base/db/database";
import { anyOf, NOW } from "@/lib/base/db/database";
import type { User } from "@/lib/base/db/schema";
import { memberships, users } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import { type Failure, invalidField, isFailure } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { IS_PENDING } from "@/lib/directory/invitations/read";
import { recordMembershipEvents } from "@/lib/directory/organizations/memberships";
import { fillNames } from "@/lib/directory/users/names";
import { BECOMES_ORDINARY, userEvent } from "@/lib/directory/users/users";
import type { AcceptedPerson, ListRequest } from "./list-preview";
import { acceptedOf, previewList } from "./list-preview";

/** Makes the users that are missing, and turns those that only an invitation made into ordinary ones. */
async function ensureUsers(tx: Db, people: AcceptedPerson[]): Promise<Map<string, User>> {
  const created = await tx
    .insert(users)
    .values(
      people.map(({ email, firstName, lastName, name }) => ({ id: newId("user"), email, firstName, lastName, name })),
    )
    .onConflictDoNothing()
    .returning();
  await recordEvents(tx, ...created.map((user) => userEvent("user.created", user)));
  const listed = eq(users.email, anyOf(people.map(({ email }) => email)));
  await tx
    .update(users)
    .set(BECOMES_ORDINARY)
    .where(and(listed, eq(users.provisional, true)));
  return new Map((await tx.select().from(users).where(listed)).map((user) => [user.email, user]));
}

/** Returns the ids of the users who became members. */
async function storeMembers(tx: Db, organizationId: string, people: AcceptedPerson[]): Promise<string[]> {
  const byEmail = await ensureUsers(tx, people);
  const listed = people.flatMap((person) => {
    const user = byEmail.get(person.email);
    return user ? { user, names: person, roles: person.roles, id: newId("om") } : [];
  });
  await fillNames(tx, listed);
  const stored = await tx
    .insert(memberships)
    .values(listed.map(({ id, user, roles }) => ({ id, userId: user.id, organizationId, roles })))
    .onConflictDoUpdate({
      target: [memberships.userId, memberships.organizationId],
      set: { status: "active", roles: sql`excluded.roles`, updatedAt: NOW },
      setWhere: eq(memberships.status, "pending"),
    })
    .returning({ id: memberships.id, userId: memberships.userId });
  const [ids, newIds] = [stored.map(({ id }) => id), new Set(listed.map(({ id }) => id))];
  await recordMembershipEvents(
    tx,
    "created",
    ids.filter((id) => newIds.has(id)),
  );
  await recordMembershipEvents(
    tx,
    "updated",
    ids.filter((id) => !newIds.has(id)),
  );
  await tx.execute(sql`update invitations i set role_slug = m.roles ->> 0 from memberships m
    where m.id = ${anyOf(ids)} and (i.user_id, i.organization_id) = (m.user_id, m.organization_id) and ${IS_PENDING}`);
  return stored.map(({ userId }) => userId);
}

const LIST_CHANGED = invalidField("list", "The list has changed since its preview.");

/** Adds the rows that the preview accepts, all or none. Returns how many, or null if `digest` no longer stands for them. */
export async function addMembers(
  rt: Runtime,
  actor: Actor,
  request: ListRequest & { organizationId: string },
  digest: string,
): Promise<number | null | Failure> {
  async function add(tx: Db): Promise<string[] | Failure> {
    const preview = await previewList(rt, tx, request);
    if (isFailure(preview)) return preview;
    const accepted = acceptedOf(preview.people);
    const asPreviewed = preview.digest === digest && accepted.length > 0;
    return asPreviewed ? storeMembers(tx, request.organizationId, accepted) : LIST_CHANGED;
  }
  const added = await change(rt, actor, "membership.list_added", add, (userIds) => [
    request.organizationId,
    ...userIds,
  ]);
  if (added === LIST_CHANGED) return null;
  return isFailure(added) ? added : added.length;
}
