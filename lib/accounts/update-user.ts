import { eq, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { recordEntry } from "@/lib/audit/entries";
import { mayMake } from "@/lib/audit/kinds";
import { canonicalEmail, mailboxOf } from "@/lib/base/addresses/email";
import type { Db } from "@/lib/base/db/database";
import { NOW, only } from "@/lib/base/db/database";
import type { User } from "@/lib/base/db/schema";
import { invitations, providerIdentities, users } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import { moveEventsAbout } from "@/lib/base/events/subjects";
import type { Failure } from "@/lib/base/failure";
import { fail, isFailure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { UserChanges } from "@/lib/directory/users/users";
import { getUser, userEvent } from "@/lib/directory/users/users";
import { sessionsOfMailbox } from "@/lib/sessions/affected";
import { reviewSessions } from "@/lib/sessions/review";
import { endAdminGrant, grantConsole, keepingAnAdmin } from "./admins";
import { dropPasskeys } from "./passkeys";
import { releaseAddress } from "./release-address";
import { revokeInvitations } from "./revoke-invitations";
import { endEverything } from "./sign-out";

/** What has to end or move when a user gives up their address for `email`. */
async function leaveAddress(
  rt: Runtime,
  actor: Actor,
  tx: Db,
  { user, email, movesAdminGrant }: { user: User; email: string; movesAdminGrant: boolean },
): Promise<Failure | null> {
  const role = await endAdminGrant(rt, actor, tx, user);
  if (isFailure(role)) return role;
  // Only for an owner: with this, an API key could take the console.
  if (role && movesAdminGrant && mayMake(actor, "admin.added")) {
    const granted = await grantConsole(tx, actor, email, role);
    if (isFailure(granted)) return granted;
    await recordEntry(tx, actor, role === "owner" ? "admin.added" : "admin.added_supporter", [user.id]);
  }
  await dropPasskeys(rt, actor, tx, user, email);
  await endEverything(tx, user, "address_changed");
  await revokeInvitations(rt, tx, eq(invitations.userId, user.id));
  await tx.delete(providerIdentities).where(eq(providerIdentities.userId, user.id));
  await releaseAddress(tx, user);
  await moveEventsAbout(tx, user.email, email);
  return null;
}

/** A new address ends an admin's grant, unless an owner has it moved along. */
export async function updateUser(
  rt: Runtime,
  actor: Actor,
  id: string,
  changes: UserChanges,
  { movesAdminGrant = false } = {},
): Promise<User | Failure> {
  const given = changes.email === undefined ? undefined : canonicalEmail(changes.email);
  if (given === null) return fail("invalid_email", { field: "email" });
  const email = given && given !== (await getUser(rt.db, id))?.email ? given : undefined;

  async function update(tx: Db): Promise<User | Failure> {
    const [before] = await tx.select().from(users).where(eq(users.id, id)).for("no key update");
    if (!before) return notFound("User", id);
    const moved = email !== undefined && email !== before.email;
    const refused = moved && (await leaveAddress(rt, actor, tx, { user: before, email, movesAdminGrant }));
    if (refused) return refused;
    const emailVerified = changes.emailVerified ?? (moved ? false : undefined);
    // A block on the new mailbox spares only those who were in it before.
    const inMailboxSince = moved && mailboxOf(email) !== mailboxOf(before.email) ? NOW : undefined;
    // A stored full name would go on showing the old parts.
    const name =
      changes.name === undefined && (changes.firstName !== undefined || changes.lastName !== undefined)
        ? null
        : changes.name;
    const values = { ...changes, email, emailVerified, inMailboxSince, name, updatedAt: NOW };
    const user = only(await tx.update(users).set(values).where(eq(users.id, id)).returning());
    // The user's block and deactivations now cover the new mailbox.
    if (moved) await reviewSessions(rt, tx, await sessionsOfMailbox(tx, email));
    await recordEvents(tx, userEvent("user.updated", user));
    return user;
  }

  // A blocked user who moves into an owner's mailbox blocks that owner too.
  return email
    ? change(rt, actor, "user.address_changed", (tx) => keepingAnAdmin(rt, tx, () => update(tx)))
    : change(rt, actor, "user.updated", update);
}

export function setBlocked(rt: Runtime, actor: Actor, id: string, blocked: boolean): Promise<User | Failure> {
  async function set(tx: Db): Promise<User | Failure> {
    // Blocking again keeps the first time, by which the mailbox's other addresses are judged.
    const [user] = await tx
      .update(users)
      .set({ blockedAt: blocked ? sql`coalesce(blocked_at, now())` : null, updatedAt: NOW })
      .where(eq(users.id, id))
      .returning();
    if (user) await recordEvents(tx, userEvent("user.updated", user));
    if (user && blocked) {
      await endEverything(tx, user, "user_blocked");
      await reviewSessions(rt, tx, await sessionsOfMailbox(tx, user.email));
    }
    return user ?? notFound("User", id);
  }
  return change(rt, actor, blocked ? "user.blocked" : "user.unblocked", (tx) => keepingAnAdmin(rt, tx, () => set(tx)));
}
