import { refusalOf } from "@/lib/admission/admission";
import { chooseConnection } from "@/lib/admission/choose-connection";
import type { Facts } from "@/lib/admission/facts";
import type { Actor, ConsoleRole } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { recordEntry } from "@/lib/audit/entries";
import { canonicalEmail } from "@/lib/base/addresses/email";
import type { Db } from "@/lib/base/db/database";
import { lock } from "@/lib/base/db/database";
import type { User } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, invalidField, isFailure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { deleteAdmin, insertAdmin, listAdmins } from "@/lib/directory/instance/admins";
import { sessionsOfMailbox } from "@/lib/sessions/affected";
import { reviewSessions } from "@/lib/sessions/review";
import { dropPasskeysNotForConsole } from "./passkeys";

/** Whether the admin of these facts, which are for the main login page, has a way into the console. */
export function canOpenConsole(rt: Runtime, facts: Facts): boolean {
  return !refusalOf(rt.settings, facts) && (!facts.provider?.required || facts.provider.opensConsole);
}

async function anyOwnerCanSignIn(rt: Runtime, tx: Db): Promise<boolean> {
  for (const { email } of (await listAdmins(rt, tx)).filter(({ role }) => role === "owner")) {
    const { facts } = await chooseConnection(tx, email, { adminsGetDefault: rt.settings.POSTERN_ADMIN_EMAILS });
    if (canOpenConsole(rt, facts)) return true;
  }
  return false;
}

/** Runs `work` in the caller's transaction, and fails if that takes away the last owner who can open the console. */
export async function keepingAnAdmin<T>(rt: Runtime, tx: Db, work: () => Promise<T | Failure>): Promise<T | Failure> {
  // Without the lock, two admins could remove or block each other at the same moment.
  await lock(tx, "admins");
  const [hadOne, result] = [await anyOwnerCanSignIn(rt, tx), await work()];
  return isFailure(result) || !hadOne || (await anyOwnerCanSignIn(rt, tx)) ? result : fail("last_admin");
}

/** The transaction must hold the lock on admins. */
export async function grantConsole(tx: Db, actor: Actor, email: string, role: ConsoleRole): Promise<string | Failure> {
  const { provider } = (await chooseConnection(tx, email, {})).facts;
  if (provider?.required && !provider.opensConsole)
    return invalidField(
      "email",
      "This address must sign in through a provider that does not open the console. Let it do so first.",
    );
  await dropPasskeysNotForConsole(tx, actor, email);
  return insertAdmin(tx, email, role);
}

export async function addAdmin(
  rt: Runtime,
  actor: Actor,
  input: string,
  role: ConsoleRole = "owner",
): Promise<string | Failure> {
  const email = canonicalEmail(input);
  if (!email) return fail("invalid_email", { field: "email" });
  if (role === "support" && rt.settings.POSTERN_ADMIN_EMAILS.includes(email))
    return fail("admin_in_settings", { field: "email" });
  return change(
    rt,
    actor,
    role === "owner" ? "admin.added" : "admin.added_supporter",
    (tx) => keepingAnAdmin(rt, tx, () => grantConsole(tx, actor, email, role)),
    (address) => [{ address }],
  );
}

export function removeAdmin(rt: Runtime, actor: Actor, email: string): Promise<string | Failure> {
  async function remove(tx: Db): Promise<string | Failure> {
    if (rt.settings.POSTERN_ADMIN_EMAILS.includes(email)) return fail("admin_in_settings");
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
 * For a user who is giving up their address: whoever has it next must not inherit the console. Returns the role that it
 * had. The transaction must hold the lock on admins.
 */
export async function endAdminGrant(
  rt: Runtime,
  actor: Actor,
  tx: Db,
  { id, email }: User,
): Promise<ConsoleRole | null | Failure> {
  if (rt.settings.POSTERN_ADMIN_EMAILS.includes(email)) return fail("admin_in_settings");
  const role = await deleteAdmin(tx, email);
  if (!role) return null;
  await recordEntry(tx, actor, "admin.removed", [id]);
  return role === "support" || (await anyOwnerCanSignIn(rt, tx)) ? role : fail("last_admin");
}
