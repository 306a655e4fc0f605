import { eq } from "drizzle-orm";
import type { Db } from "@/lib/db/database";
import { type UserSession, userSessions } from "@/lib/db/schema";
import { type Failure, fail } from "@/lib/failure";
import { findActiveMembership } from "@/lib/organizations/memberships";

export async function switchOrganization(
  db: Db,
  session: UserSession,
  organizationId: string,
): Promise<Failure | null> {
  if (!(await findActiveMembership(db, session.userId, organizationId)))
    return fail("organization_membership_not_found");
  await db.update(userSessions).set({ organizationId }).where(eq(userSessions.id, session.id));
  return null;
}
