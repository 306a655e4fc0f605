import { eq, sql } from "drizzle-orm";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { lock, NOW, only } from "@/lib/base/db/database";
import type { User } from "@/lib/base/db/schema";
import { invitations, users } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import { moveEventsAbout } from "@/lib/base/events/subjects";
import type { Failure } from "@/lib/base/failure";
import { fail, isFailure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import { addAdmin } from "@/lib/directory/instance/admins";
import type { UserChanges } from "@/lib/directory/users/users";
import { userEvent } from "@/lib/directory/users/users";
import { endAdminGrant, keepingAnAdmin } from "./admins";
import { releaseAddress } from "./release-address";
import { revokeInvitations } from "./revoke-invitations";
import { endEverything } from "./sign-out";

/** A new address ends an admin's grant, unless an owner has it moved along: with that, an API key could take the console. */
export async function updateUser(
  rt: Runtime,
  id: string,
  changes: UserChanges,
  { movesAdminGrant = false } = {},
): Promise<User | Failure> {
  const email = changes.email === undefined ? undefined : canonicalEmail(changes.email);
  if (email === null) return fail("invalid_email", { field: "email" });
  return transact(rt, async (tx) => {
    if (email) await lock(tx, "admins");
    const [before] = await tx.select().from(users).where(eq(users.id, id)).for("no key update");
    if (!before) return notFound("User", id);
    const moved = email !== undefined && email !== before.email;
    if (moved) {
      const wasAdmin = await endAdminGrant(rt, tx, before.email);
      if (isFailure(wasAdmin)) return wasAdmin;
      if (wasAdmin && movesAdminGrant) await addAdmin(tx, email);
      await endEverything(tx, before, "address_changed");
      await revokeInvitations(rt, tx, eq(invitations.userId, id));
      await releaseAddress(tx, before);
      await moveEventsAbout(tx, before.email, email);
    }
    const emailVerified = changes.emailVerified ?? (moved ? false : undefined);
    // A stored full name would go on showing the old parts.
    const name =
      changes.name === undefined && (changes.firstName !== undefined || changes.lastName !== undefined)
        ? null
        : changes.name;
    const values = { ...changes, email, emailVerified, name, updatedAt: NOW };
    const user = only(await tx.update(users).set(values).where(eq(users.id, id)).returning());
    await recordEvents(tx, userEvent("user.updated", user));
    return user;
  });
}

export function setBlocked(rt: Runtime, id: string, blocked: boolean): Promise<User | Failure> {
  return keepingAnAdmin(rt, async (tx) => {
    // Blocking again keeps the first time, by which the mailbox's other addresses are judged.
    const [user] = await tx
      .update(users)
      .set({ blockedAt: blocked ? sql`coalesce(blocked_at, now())` : null })
      .where(eq(users.id, id))
      .returning();
    if (user && blocked) await endEverything(tx, user, "user_blocked");
    return user ?? notFound("User", id);
  });
}
