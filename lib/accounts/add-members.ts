import { and, eq, sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { anyOf, NOW } from "@/lib/base/db/database";
import type { User } from "@/lib/base/db/schema";
import { memberships, users } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import { type Failure, isFailure } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import { IS_PENDING } from "@/lib/directory/invitations/read";
import { recordMembershipEvents } from "@/lib/directory/organizations/memberships";
import { fillNames } from "@/lib/directory/users/names";
import { userEvent } from "@/lib/directory/users/users";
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
    .set({ provisional: false })
    .where(and(listed, eq(users.provisional, true)));
  return new Map((await tx.select().from(users).where(listed)).map((user) => [user.email, user]));
}

async function storeMembers(tx: Db, organizationId: string, people: AcceptedPerson[]): Promise<number> {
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
    .returning({ id: memberships.id });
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
  return stored.length;
}

/** Adds the rows that the preview accepts, all or none. Returns how many, or null if `digest` no longer stands for them. */
export function addMembers(
  rt: Runtime,
  request: ListRequest & { organizationId: string },
  digest: string,
): Promise<number | null | Failure> {
  return transact(rt, async (tx) => {
    const preview = await previewList(rt, tx, request);
    if (isFailure(preview)) return preview;
    const accepted = acceptedOf(preview.people);
    return preview.digest === digest && accepted.length > 0 ? storeMembers(tx, request.organizationId, accepted) : null;
  });
}
