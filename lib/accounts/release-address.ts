import { and, eq, isNull } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import type { User } from "@/lib/base/db/schema";
import { attempts, auditEntries, browserAddresses } from "@/lib/base/db/schema";

/**
 * Before a user gives up an address, which someone else may take: what names it and no user yet is theirs, and hangs
 * on their id from here on. Their browsers keep no standing with its next holder.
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
  await tx.delete(browserAddresses).where(eq(browserAddresses.email, email));
}
