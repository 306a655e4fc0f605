// A list of people fills in the names that a user lacks, and overwrites none.

import { eq, getTableColumns, sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { NOW } from "@/lib/base/db/database";
import type { User } from "@/lib/base/db/schema";
import { users } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import { userEvent } from "./users";

export type Names = Pick<User, "firstName" | "lastName" | "name">;

export function namesAfterFilling(user: Names | null, listed: Names): Names {
  const [firstName, lastName] = [user?.firstName ?? listed.firstName, user?.lastName ?? listed.lastName];
  // A full name is shown in place of the parts, so it would hide those that the user has.
  const hasParts = Boolean(user?.firstName || user?.lastName);
  return { firstName, lastName, name: user?.name ?? (hasParts ? null : listed.name) };
}

export async function fillNames(tx: Db, listed: { user: User; names: Names }[]): Promise<void> {
  const changes = listed.flatMap(({ user, names }) => {
    const filled = namesAfterFilling(user, names);
    const same = filled.firstName === user.firstName && filled.lastName === user.lastName && filled.name === user.name;
    return same ? [] : { id: user.id, ...filled };
  });
  if (changes.length === 0) return;
  const changed = await tx
    .update(users)
    .set({
      firstName: sql`filled."firstName"`,
      lastName: sql`filled."lastName"`,
      name: sql`filled.name`,
      updatedAt: NOW,
    })
    .from(
      sql`json_to_recordset(${JSON.stringify(changes)}::text::json) filled(id text, "firstName" text, "lastName" text, name text)`,
    )
    .where(eq(users.id, sql`filled.id`))
    .returning(getTableColumns(users));
  await recordEvents(tx, ...changed.map((user) => userEvent("user.updated", user)));
}
