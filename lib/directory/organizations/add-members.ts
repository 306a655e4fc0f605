import { createHash } from "node:crypto";
import { and, eq, inArray } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { memberships, users } from "@/lib/base/db/schema";
import { type Failure, isFailure } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import { ensureUser } from "@/lib/directory/users/users";
import type { Columns } from "./member-columns";
import { type ListedPerson, type MemberList, readMemberList } from "./member-list";
import { addMembership } from "./memberships";

export interface MembersPreview extends MemberList {
  /** Stands for who would be added, and under which names. */
  digest: string;
}

const acceptedOf = (people: ListedPerson[]): ListedPerson[] => people.filter(({ problem }) => !problem);

async function refuseMembers(db: Db, organizationId: string, people: ListedPerson[]): Promise<ListedPerson[]> {
  const existing = await db
    .select({ email: users.email, status: memberships.status })
    .from(memberships)
    .innerJoin(users, eq(users.id, memberships.userId))
    .where(
      and(
        eq(memberships.organizationId, organizationId),
        inArray(
          users.email,
          people.flatMap(({ email }) => email ?? []),
        ),
      ),
    );
  const statuses = new Map(existing.map(({ email, status }) => [email, status]));
  return people.map((person) => {
    const status = person.problem ? undefined : statuses.get(person.email ?? "");
    // A list never reactivates someone whom an admin has deactivated.
    return status
      ? { ...person, problem: status === "active" ? "Already a member" : `Already a member, but ${status}` }
      : person;
  });
}

/** What adding this list would do. Changes nothing. */
export async function previewMembers(
  db: Db,
  organizationId: string,
  text: string,
  columns?: Columns,
): Promise<MembersPreview | Failure> {
  const list = readMemberList(text, columns);
  if (isFailure(list)) return list;
  const people = await refuseMembers(db, organizationId, list.people);
  const added = acceptedOf(people).map(({ email, firstName, lastName, name }) => [email, firstName, lastName, name]);
  return { ...list, people, digest: createHash("sha256").update(JSON.stringify(added)).digest("base64url") };
}

/**
 * Adds the rows that the preview accepts, all or none. Existing users keep their names. Returns how many, or null if
 * they are no longer the ones that `digest` stands for.
 */
export function addMembers(
  rt: Runtime,
  organizationId: string,
  { text, columns, digest }: { text: string; columns: Columns | undefined; digest: string },
): Promise<number | null | Failure> {
  return transact(rt, async (tx) => {
    const preview = await previewMembers(tx, organizationId, text, columns);
    if (isFailure(preview)) return preview;
    if (preview.digest !== digest) return null;
    const accepted = acceptedOf(preview.people);
    for (const { email, firstName, lastName, name } of accepted) {
      const user = await ensureUser(tx, email ?? "", { firstName, lastName, name });
      const added = await addMembership(tx, user.id, organizationId);
      if (isFailure(added)) return added;
    }
    return accepted.length;
  });
}
