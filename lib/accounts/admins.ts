import { refusalOf } from "@/lib/admission/admission";
import { chooseConnection } from "@/lib/admission/choose-connection";
import type { Facts } from "@/lib/admission/facts";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { recordEntry } from "@/lib/audit/entries";
import type { Db } from "@/lib/base/db/database";
import { lock } from "@/lib/base/db/database";
import type { User } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, isFailure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { deleteAdmin, listAdmins } from "@/lib/directory/instance/admins";
import { sessionsOfMailbox } from "@/lib/sessions/affected";
import { reviewSessions } from "@/lib/sessions/review";

/** Whether the admin of these facts, which are for the main login page, has a way into the console. */
export function canOpenConsole(rt: Runtime, facts: Facts): boolean {
  return !refusalOf(rt.settings, facts) && (!facts.provider?.required || facts.provider.opensConsole);
}

async function anyAdminCanSignIn(rt: Runtime, tx: Db): Promise<boolean> {
  for (const { email } of await listAdmins(rt, tx)) {
    const { facts } = await chooseConnection(tx, email, { adminsGetDefault: rt.settings.POSTERN_ADMIN_EMAILS });
    if (canOpenConsole(rt, facts)) return true;
  }
  return false;
}

/** Runs `work` in the caller's transaction, and fails if that leaves nobody who can open the console. */
export async function keepingAnAdmin<T>(rt: Runtime, tx: Db, work: () => Promise<T | Failure>): Promise<T | Failure> {
  // Without the lock, two admins could remove or block each other at the same moment.
  await lock(tx, "admins");
  const result = await work();
  return isFailure(result) || (await anyAdminCanSignIn(rt, tx)) ? result : fail("last_admin");
}

export function removeAdmin(rt: Runtime, actor: Actor, email: string): Promise<string | Failure> {
  async function remove(tx: Db): Promise<string | Failure> {
    if (!(await deleteAdmin(tx, email))) return notFound("Admin", email);
    // Some rules spare only admins.
    await reviewSessions(rt, tx, await sessionsOfMailbox(tx, email));
    return email;
  }
  return change(
    rt,
    actor,
    "admin.removed",
    (tx) => keepingAnAdmin(rt, tx, () => remove(tx)),
    (address) => [{ address }],
  );
}

/**
 * For a user who is giving up their address: whoever has it next must not inherit the console. Says whether it was an
 * admin's. The transaction must hold the lock on admins.
 */
export async function endAdminGrant(
  rt: Runtime,
  actor: Actor,
  tx: Db,
  { id, email }: User,
): Promise<boolean | Failure> {
  if (rt.settings.POSTERN_ADMIN_EMAILS.includes(email)) return fail("admin_in_settings");
  if (!(await deleteAdmin(tx, email))) return false;
  await recordEntry(tx, actor, "admin.removed", [id]);
  return (await anyAdminCanSignIn(rt, tx)) || fail("last_admin");
}
