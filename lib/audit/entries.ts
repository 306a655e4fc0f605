import { sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { type Page, type PageRequest, pageById } from "@/lib/base/db/paging";
import { type AuditEntry, auditEntries } from "@/lib/base/db/schema";
import { newId } from "@/lib/base/ids";

/** A target that is a user's address hangs on that user, so that deleting them finds it whatever they are called by then. */
export async function recordAudit(
  db: Db,
  entry: Pick<AuditEntry, "actor" | "action" | "target" | "ip">,
): Promise<void> {
  const targetUserId = sql`(select id from users where email = ${entry.target})`;
  await db.insert(auditEntries).values({ ...entry, id: newId("audit"), targetUserId });
}

export function listAudit(db: Db, page: PageRequest): Promise<Page<AuditEntry>> {
  return pageById(auditEntries.id, page, undefined, (where, order, limit) =>
    db.select().from(auditEntries).where(where).orderBy(order).limit(limit),
  );
}
