import { asc, eq, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { canonicalEmail, domainOf } from "@/lib/base/addresses/email";
import type { Db } from "@/lib/base/db/database";
import { rows } from "@/lib/base/db/database";
import { admins, instance } from "@/lib/base/db/schema";
import { type Failure, fail, invalidField } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";

export interface Admin {
  email: string;
  /** Named in POSTERN_ADMIN_EMAILS, so the console cannot remove it. */
  fromSettings: boolean;
}

export async function listAdmins(rt: Runtime, db: Db = rt.db): Promise<Admin[]> {
  const fixed = rt.settings.POSTERN_ADMIN_EMAILS;
  const stored = await db.select().from(admins).orderBy(asc(admins.email));
  const emails = new Set([...fixed, ...stored.map(({ email }) => email)]);
  return [...emails].map((email) => ({ email, fromSettings: fixed.includes(email) }));
}

/** Once admins are changed in any other way, the set-up link that was printed must never name one again. */
async function closeSetup(db: Db): Promise<void> {
  await db.update(instance).set({ setupNonce: null, setupAdmin: null, setupBrowserHash: null });
}

/** Says whether the address was a stored admin's. */
export async function deleteAdmin(tx: Db, email: string): Promise<boolean> {
  const removed = await tx.delete(admins).where(eq(admins.email, email)).returning();
  if (removed.length > 0) await closeSetup(tx);
  return removed.length > 0;
}

export async function insertAdmin(tx: Db, email: string): Promise<string> {
  await tx.insert(admins).values({ email }).onConflictDoNothing();
  await closeSetup(tx);
  return email;
}

export async function addAdmin(rt: Runtime, actor: Actor, input: string): Promise<string | Failure> {
  const email = canonicalEmail(input);
  if (!email) return fail("invalid_email", { field: "email" });
  const shutOut = sql`select from providers where required and not opens_console
    and id = (select provider_id from provider_domains where domain = ${domainOf(email)})`;
  if ((await rows(rt.db, shutOut)).length > 0)
    return invalidField(
      "email",
      "This address must sign in through a provider that does not open the console. Let it do so first.",
    );
  return change(
    rt,
    actor,
    "admin.added",
    (tx) => insertAdmin(tx, email),
    (address) => [{ address }],
  );
}
