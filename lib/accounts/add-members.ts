import { and, eq } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import type { Db } from "@/lib/base/db/database";
import { anyOf } from "@/lib/base/db/database";
import { users } from "@/lib/base/db/schema";
import { type Failure, isFailure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { lockOrganization } from "@/lib/directory/organizations/deleted";
import { upsertMemberships } from "@/lib/directory/organizations/memberships";
import { fillNames } from "@/lib/directory/users/names";
import { BECOMES_ORDINARY, ensureUsers } from "@/lib/directory/users/users";
import type { AcceptedPerson, ListRequest } from "./list-preview";
import { acceptedOf, previewList } from "./list-preview";

/** Returns the ids of the users who became members. Those whom only an invitation made become ordinary users. */
async function storeMembers(tx: Db, organizationId: string, people: AcceptedPerson[]): Promise<string[]> {
  const invitedOnly = and(eq(users.email, anyOf(people.map(({ email }) => email))), eq(users.provisional, true));
  await tx.update(users).set(BECOMES_ORDINARY).where(invitedOnly);
  const byEmail = await ensureUsers(tx, people, { provisional: false });
  const listed = people.flatMap((person) => {
    const user = byEmail.get(person.email);
    return user ? { user, names: person, roles: person.roles } : [];
  });
  await fillNames(tx, listed);
  const stored = await upsertMemberships(
    tx,
    listed.map(({ user, roles }) => ({ userId: user.id, organizationId, roles, status: "active" })),
  );
  return stored.map(({ userId }) => userId);
}

/** Adds the rows that the preview accepts, all or none. Returns how many, or null if `digest` no longer stands for them. */
export async function addMembers(
  rt: Runtime,
  actor: Actor,
  request: ListRequest & { organizationId: string },
  digest: string,
): Promise<number | null | Failure> {
  const { organizationId } = request;
  // Before the transaction, which would keep others waiting for it. Storing changes nobody who has become a member since.
  const preview = await previewList(rt, rt.db, request);
  if (isFailure(preview)) return preview;
  const accepted = acceptedOf(preview.people);
  if (preview.digest !== digest || accepted.length === 0) return null;
  const add = async (tx: Db): Promise<string[] | Failure> =>
    (await lockOrganization(tx, organizationId))
      ? storeMembers(tx, organizationId, accepted)
      : notFound("Organization", organizationId);
  const added = await change(rt, actor, "membership.list_added", add, (userIds) => [organizationId, ...userIds]);
  return isFailure(added) ? added : added.length;
}
