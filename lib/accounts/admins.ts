import { denialOf } from "@/lib/admission/admission";
import { chooseConnection } from "@/lib/admission/choose-connection";
import type { Db } from "@/lib/base/db/database";
import { lock } from "@/lib/base/db/database";
import type { Failure } from "@/lib/base/failure";
import { fail, isFailure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import { deleteAdmin, listAdmins } from "@/lib/directory/instance/admins";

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
