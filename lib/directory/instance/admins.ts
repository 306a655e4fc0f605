import { asc, eq } from "drizzle-orm";
import { denialOf } from "@/lib/admission/admission";
import { chooseConnection } from "@/lib/admission/choose-connection";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { type Db, lock } from "@/lib/base/db/database";
import { admins, instance } from "@/lib/base/db/schema";
import { type Failure, fail, isFailure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";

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

export async function addAdmin(db: Db, input: string): Promise<string | Failure> {
  const email = canonicalEmail(input);
  if (!email) return fail("invalid_email", { field: "email" });
  await db.insert(admins).values({ email }).onConflictDoNothing();
  await closeSetup(db);
  return email;
}

async function anyAdminCanSignIn(rt: Runtime, tx: Db): Promise<boolean> {
  for (const { email } of await listAdmins(rt, tx)) {
    const { facts } = await chooseConnection(tx, email, { adminsGetDefault: rt.settings.POSTERN_ADMIN_EMAILS });
    if (!denialOf(rt.settings, facts, { to: "sign_in" })) return true;
  }
  return false;
}

/** A transaction that is refused if it would leave nobody who can open the console. */
export function keepingAnAdmin<T>(rt: Runtime, change: (tx: Db) => Promise<T | Failure>): Promise<T | Failure> {
  return transact(rt, async (tx) => {
    // Without the lock, two admins could remove or block each other at the same moment.
    await lock(tx, "admins");
    const result = await change(tx);
    return isFailure(result) || (await anyAdminCanSignIn(rt, tx)) ? result : fail("last_admin");
  });
}

export function removeAdmin(rt: Runtime, email: string): Promise<string | Failure> {
  return keepingAnAdmin(rt, async (tx) => {
    return (await deleteAdmin(tx, email)) ? email : notFound("Admin", email);
  });
}

/**
 * For a user who is giving up their address: whoever has it next must not inherit the console. Says whether it was an
 * admin's. The transaction must hold the lock on admins.
 */
export async function endAdminGrant(rt: Runtime, tx: Db, email: string): Promise<boolean | Failure> {
  if (rt.settings.POSTERN_ADMIN_EMAILS.includes(email)) return fail("admin_in_settings");
  return (await deleteAdmin(tx, email)) && ((await anyAdminCanSignIn(rt, tx)) || fail("last_admin"));
}
