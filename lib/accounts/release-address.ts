import { and, eq, isNull } from "drizzle-orm";
import { isUnclaimedAddress } from "@/lib/audit/entries";
import type { Db } from "@/lib/base/db/database";
import type { User } from "@/lib/base/db/schema";
import { attempts, auditEntries, auditNames, browserAddresses } from "@/lib/base/db/schema";

/**
 * Call this before a user gives up an address, which someone else may take. Rows that name the address and no user are
 * tied to the user's id, so that erasing the user still finds them.
 */
export async function releaseAddress(tx: Db, { id, email }: User): Promise<void> {
  await tx
    .update(attempts)
    .set({ userId: id })
    .where(and(eq(attempts.email, email), isNull(attempts.userId)));
  await tx
    .update(auditEntries)
    .set({ targetUserId: id })
    .where(and(eq(auditEntries.target, email), isNull(auditEntries.targetUserId)));
  await tx
    .update(auditNames)
    .set({ userId: id })
    .where(isUnclaimedAddress([email]));
  // Forget the browsers trusted for this address, so they cannot skip typing it once someone else owns it.
  await tx.delete(browserAddresses).where(eq(browserAddresses.email, email));
}
