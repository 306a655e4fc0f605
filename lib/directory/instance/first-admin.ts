// The set-up link names the first admin. It can correct a mistyped address, until the address that it named has signed in.

import { and, eq, isNotNull, ne, sql } from "drizzle-orm";
import { change } from "@/lib/audit/change";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { type Db, lock, only } from "@/lib/base/db/database";
import { admins, instance, users } from "@/lib/base/db/schema";
import { type Failure, fail } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { randomToken, sameSecret } from "@/lib/base/secrets/tokens";
import { listAdmins } from "./admins";

/** Where the first admin's sign-in leads. It also marks the forms on which the address can be corrected. */
export const AFTER_SETUP_PATH = "/admin/settings";

type Instance = typeof instance.$inferSelect;

/** The instance's row, if the first admin can still be named. */
async function openSetup(rt: Runtime, db: Db): Promise<Instance | null> {
  const row = only(await db.select().from(instance));
  if ((await listAdmins(rt, db)).some(({ email, fromSettings }) => fromSettings || email !== row.setupAdmin))
    return null;
  const signedIn = and(eq(users.email, row.setupAdmin ?? ""), isNotNull(users.lastSignInAt));
  return (await db.$count(users, signedIn)) === 0 ? row : null;
}

/** The same on every replica. Null once there is an admin who has signed in, or who was added in another way. */
export async function firstAdminUrl(rt: Runtime): Promise<string | null> {
  if (!(await openSetup(rt, rt.db))) return null;
  const setupNonce = sql`coalesce(setup_nonce, ${randomToken()})`;
  const row = only(await rt.db.update(instance).set({ setupNonce }).returning());
  return `${rt.settings.origin}/setup?key=${rt.keyring.derive("setup", row.setupNonce ?? "")}`;
}

function opensSetup(rt: Runtime, row: Instance | null, key: string): boolean {
  return Boolean(row?.setupNonce && sameSecret(key, rt.keyring.derive("setup", row.setupNonce)));
}

export async function isSetupKey(rt: Runtime, key: string): Promise<boolean> {
  return opensSetup(rt, await openSetup(rt, rt.db), key);
}

/**
 * Makes the address the only admin, who still has to prove it by mail. Without a `key`, only the browser that has used the
 * key before may do so.
 */
export async function nameFirstAdmin(
  rt: Runtime,
  { key, browserHash, ip }: { key?: string } & Pick<Visitor, "browserHash" | "ip">,
  input: string,
): Promise<string | Failure> {
  const email = canonicalEmail(input);
  if (!email) return fail("invalid_email", { field: "email" });
  return change(
    rt,
    { role: "setup", id: "set-up link", ip },
    "admin.named_first",
    async (tx) => {
      await lock(tx, "admins");
      const row = await openSetup(rt, tx);
      const allowed = key === undefined ? row?.setupBrowserHash === browserHash : opensSetup(rt, row, key);
      if (!allowed) return fail("unauthorized", { message: "This set-up link no longer works: Postern has an admin." });
      await tx.delete(admins).where(eq(admins.email, row?.setupAdmin ?? ""));
      await tx.insert(admins).values({ email });
      await tx.update(instance).set({ setupAdmin: email, setupBrowserHash: browserHash });
      return email;
    },
    (address) => [{ address }],
  );
}

/** For the login form and "Did you mean": the browser that named the first admin has asked for another address. */
export async function correctFirstAdmin(rt: Runtime, { browserHash, ip }: Visitor, email: string): Promise<void> {
  const named = and(eq(instance.setupBrowserHash, browserHash), ne(instance.setupAdmin, email));
  if ((await rt.db.$count(instance, named)) > 0) await nameFirstAdmin(rt, { browserHash, ip }, email);
}
