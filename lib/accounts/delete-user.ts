import { and, eq, inArray, isNull, ne, or, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { isUnclaimedAddress } from "@/lib/audit/entries";
import { mailboxOf } from "@/lib/base/addresses/email";
import { inMailbox } from "@/lib/base/db/address-search";
import { type Db, lock } from "@/lib/base/db/database";
import type { User } from "@/lib/base/db/schema";
import {
  attempts,
  auditEntries,
  auditNames,
  browserAddresses,
  heldAddresses,
  hourlyTallies,
  incidents,
  limitCounters,
  memberships,
  users,
} from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import { addressesInEvents, blankEventsAbout } from "@/lib/base/events/subjects";
import { type Failure, isFailure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { userEvent, usersOfMailbox } from "@/lib/directory/users/users";
import { endSessionsOf } from "@/lib/sessions/end";
import { startOfHour } from "@/lib/sign-in/attempts/tallies";
import { endAdminGrant } from "./admins";
import { removeMemberships } from "./memberships";
import { releaseAddress } from "./release-address";

/** Of the addresses that the user has had, and their mailboxes, those that are nobody else's now. */
async function unheldAddresses(tx: Db, user: User, seen: string[]): Promise<string[]> {
  const addresses = [...new Set([user.email, ...seen].flatMap((email) => [email, mailboxOf(email)]))];
  const taken = await tx
    .select()
    .from(users)
    .where(and(inArray(users.email, addresses), ne(users.id, user.id)));
  return addresses.filter((address) => !taken.some(({ email }) => email === address));
}

/** The mailbox's other addresses that were asked for or audited, and are no user's. Those of a user with a plus tag may be a sibling's. */
async function unclaimedVariants(tx: Db, user: User): Promise<string[]> {
  const others = (await usersOfMailbox(tx, user.email)).filter(({ id }) => id !== user.id);
  if (user.email !== mailboxOf(user.email) && others.length > 0) return [];
  const asked = await tx
    .select({ email: attempts.email })
    .from(attempts)
    .where(and(inMailbox(attempts.email, user.email), isNull(attempts.userId)))
    .union(
      tx
        .select({ email: auditNames.name })
        .from(auditNames)
        .where(and(inMailbox(auditNames.name, user.email), isNull(auditNames.userId))),
    );
  return asked
    .map(({ email }) => email)
    .filter((email) => email !== user.email && !others.some((other) => other.email === email));
}

async function eraseHistory(tx: Db, user: User): Promise<void> {
  const variants = await unclaimedVariants(tx, user);
  for (const email of [user.email, ...variants]) await releaseAddress(tx, { ...user, email });
  const erased = await tx
    .delete(attempts)
    .where(eq(attempts.userId, user.id))
    .returning({ createdAt: attempts.createdAt, email: attempts.email });
  // The overview counts those hours afresh, so that its numbers keep matching the rows behind them.
  const hours = [...new Set(erased.map(({ createdAt }) => startOfHour(createdAt)))].map((hour) => new Date(hour));
  await tx.delete(hourlyTallies).where(inArray(hourlyTallies.hour, hours));

  const theirs = eq(auditEntries.targetUserId, user.id);
  const named = await tx.selectDistinct({ email: auditEntries.target }).from(auditEntries).where(theirs);
  const seen = [...erased, ...named].map(({ email }) => email).concat(await addressesInEvents(tx, user.email));
  const unheld = await unheldAddresses(tx, user, seen);
  await tx.delete(incidents).where(inArray(incidents.email, unheld));
  await tx.delete(limitCounters).where(inArray(limitCounters.email, unheld));

  // Format 1 changed addresses without releasing them, so rows that belong to no user can still name an old one.
  const former = unheld.filter((address) => seen.includes(address));
  await tx.delete(browserAddresses).where(inArray(browserAddresses.email, former));
  await tx.delete(heldAddresses).where(inArray(heldAddresses.email, [user.email, ...former]));
  const unclaimed = and(isNull(auditEntries.targetUserId), inArray(auditEntries.target, former));
  // An entry that is older than the user may be about an earlier holder of the address.
  const ownOrErased = sql`case when created_at >= ${user.createdAt.toISOString()} then ${user.id} else 'An erased address' end`;
  await tx.update(auditEntries).set({ target: ownOrErased, targetUserId: user.id }).where(or(theirs, unclaimed));
  await tx.delete(auditNames).where(isUnclaimedAddress(unheld));
  // What the user did stays in the log, without their address or the addresses of their devices.
  const byThem = or(eq(auditEntries.actor, user.id), inArray(auditEntries.actor, former));
  await tx.update(auditEntries).set({ actor: ownOrErased, ip: null }).where(byThem);
  for (const email of [user.email, ...variants]) await blankEventsAbout(tx, email);
}

/** Only the `user.deleted` event still holds the user's details, for the apps that must erase their own copies. */
export function deleteUser(rt: Runtime, actor: Actor, id: string): Promise<User | Failure> {
  return change(rt, actor, "user.deleted", async (tx) => {
    await lock(tx, "admins");
    await lock(tx, "tallies");
    const [user] = await tx.select().from(users).where(eq(users.id, id)).for("update");
    if (!user) return notFound("User", id);
    const wasAdmin = await endAdminGrant(rt, actor, tx, user);
    if (isFailure(wasAdmin)) return wasAdmin;
    await endSessionsOf(tx, id);
    await removeMemberships(rt, tx, eq(memberships.userId, id));
    await eraseHistory(tx, user);
    await tx.delete(users).where(eq(users.id, id));
    await recordEvents(tx, userEvent("user.deleted", user));
    return user;
  });
}
