import type { SQL } from "drizzle-orm";
import { eq, inArray, sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { only } from "@/lib/base/db/database";
import type { Page, PageRequest } from "@/lib/base/db/paging";
import { pageById } from "@/lib/base/db/paging";
import type { AuditEntry } from "@/lib/base/db/schema";
import { auditEntries, auditNames, users } from "@/lib/base/db/schema";
import { newId } from "@/lib/base/ids";
import type { Actor } from "./actor";
import type { ChangeKind } from "./kinds";

/** An id, or a domain, slug or URI that serves as one. An address is stored as an id that can be erased. */
export type Subject = string | { address: string } | null | undefined;

async function idOfAddress(tx: Db, address: string): Promise<string> {
  const [user] = await tx.select({ id: users.id }).from(users).where(eq(users.email, address));
  if (user) return user.id;
  const [known] = await tx
    .select()
    .from(auditNames)
    .where(isUnclaimedAddress([address]));
  return (
    known?.id ??
    only(
      await tx
        .insert(auditNames)
        .values({ id: newId("address"), name: address })
        .returning(),
    ).id
  );
}

export function isUnclaimedAddress(addresses: string[]): SQL {
  return sql`${inArray(auditNames.name, addresses)} and ${auditNames.id} like 'address%' and ${auditNames.userId} is null`;
}

/** `change` calls this. Call it yourself only inside one, for a consequence that deserves an entry of its own. */
export async function recordEntry(tx: Db, actor: Actor, kind: ChangeKind, subjects: Subject[]): Promise<void> {
  const ids = new Set<string>();
  for (const subject of subjects)
    if (subject) ids.add(typeof subject === "string" ? subject : await idOfAddress(tx, subject.address));
  const [target = ""] = ids;
  await tx
    .insert(auditEntries)
    .values({ id: newId("audit"), actor: actor.id, ip: actor.ip, kind, ids: [...ids], target });
}

/** For a thing that is being deleted, so that the log can go on naming it. Never for a user. */
export async function rememberName(tx: Db, { id, name }: Record<"id" | "name", string>): Promise<void> {
  await tx.insert(auditNames).values({ id, name }).onConflictDoNothing();
}

export function listAudit(db: Db, filter: SQL | undefined, page: PageRequest): Promise<Page<AuditEntry>> {
  return pageById(auditEntries.id, page, filter, (where, order, limit) =>
    db.select().from(auditEntries).where(where).orderBy(order).limit(limit),
  );
}
