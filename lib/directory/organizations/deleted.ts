// A deleted organization keeps its row while its members are cleared up. Every reader leaves it out by these.
import { and, eq, isNull, type SQL } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { organizations } from "@/lib/base/db/schema";

export const NOT_DELETED: SQL = isNull(organizations.deletedAt);

/**
 * Says whether the organization exists, and keeps it from being changed or deleted until the transaction ends. A sign-in
 * does not wait for this lock.
 */
export async function lockOrganization(tx: Db, id: string): Promise<boolean> {
  const which = and(eq(organizations.id, id), NOT_DELETED);
  return (await tx.select({ id: organizations.id }).from(organizations).where(which).for("no key update")).length > 0;
}
