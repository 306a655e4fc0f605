import { eq, sql } from "drizzle-orm";
import type { ConsoleRole } from "@/lib/audit/actor";
import type { Db } from "@/lib/base/db/database";
import { rows } from "@/lib/base/db/database";
import { admins, instance, supporters } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";

export interface Admin {
  email: string;
  role: ConsoleRole;
  /** Named in POSTERN_ADMIN_EMAILS, so the console cannot remove it. */
  fromSettings: boolean;
}

export async function listAdmins(rt: Runtime, db: Db = rt.db): Promise<Admin[]> {
  const fixed = rt.settings.POSTERN_ADMIN_EMAILS;
  const stored = await rows<Pick<Admin, "email" | "role">>(
    db,
    sql`select email, 'owner' as role from admins union all
        select email, 'support' from supporters where email not in (select email from admins) order by role, email`,
  );
  return [
    ...[...new Set(fixed)].map((email): Admin => ({ email, role: "owner", fromSettings: true })),
    ...stored.flatMap((admin) => (fixed.includes(admin.email) ? [] : { ...admin, fromSettings: false })),
  ];
}

/** Once admins are changed in any other way, the set-up link that was printed must never name one again. */
async function closeSetup(db: Db): Promise<void> {
  await db.update(instance).set({ setupNonce: null, setupAdmin: null, setupBrowserHash: null });
}

/** Returns the role that was stored for the address, if any. */
export async function deleteAdmin(tx: Db, email: string): Promise<ConsoleRole | null> {
  const [owner] = await tx.delete(admins).where(eq(admins.email, email)).returning();
  const [supporter] = await tx.delete(supporters).where(eq(supporters.email, email)).returning();
  if (owner || supporter) await closeSetup(tx);
  return owner ? "owner" : supporter ? "support" : null;
}

/** Replaces the role that the address has. */
export async function insertAdmin(tx: Db, email: string, role: ConsoleRole): Promise<string> {
  const [table, other] = role === "owner" ? [admins, supporters] : [supporters, admins];
  await tx.delete(other).where(eq(other.email, email));
  await tx.insert(table).values({ email }).onConflictDoNothing();
  await closeSetup(tx);
  return email;
}
