import type { SQL } from "drizzle-orm";
import { and, eq, inArray, isNull, ne, or, sql } from "drizzle-orm";
import { isUnclaimedAddress } from "@/lib/audit/entries";
import { mailboxOf } from "@/lib/base/addresses/email";
import { inMailbox } from "@/lib/base/db/address-search";
import { type Db, keysWhere, lock } from "@/lib/base/db/database";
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
  userSessions,
  users,
} from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import { addressesInEvents, blankEventsAbout, eventsNamingOnly } from "@/lib/base/events/subjects";
import { type Cleanup, isSmall, queueCleanup, waitingTasks } from "@/lib/base/outbox/cleanup-steps";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { userEvent, usersOfMailbox } from "@/lib/directory/users/users";
import { startOfHour } from "@/lib/sign-in/attempts/tallies";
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

export async function eraseAttempts(tx: Db, which: SQL): Promise<{ email: string }[]> {
  await lock(tx, "tallies");
  const erased = await tx
    .delete(attempts)
    .where(which)
    .returning({ createdAt: attempts.createdAt, email: attempts.email });
  // The overview counts those hours afresh, so that its numbers keep matching the rows behind them.
  const hours = [...new Set(erased.map(({ createdAt }) => startOfHour(createdAt)))].map((hour) => new Date(hour));
  await tx.delete(hourlyTallies).where(inArray(hourlyTallies.hour, hours));
  return erased;
}

async function eraseHistory(tx: Db, user: User): Promise<void> {
  const variants = await unclaimedVariants(tx, user);
  for (const email of [user.email, ...variants]) await releaseAddress(tx, { ...user, email });
  const erased = await eraseAttempts(tx, eq(attempts.userId, user.id));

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

/** The rows of which a user can have any number. Those that name a former address stay, for `eraseHistory` to find it by. */
async function bulkOf(tx: Db, { id, email }: User): Promise<Cleanup> {
  const theirAttempts = and(eq(attempts.email, email), or(eq(attempts.userId, id), isNull(attempts.userId)));
  return [
    ["delete_sessions", await keysWhere(tx, userSessions.id, eq(userSessions.userId, id))],
    ["erase_attempts", await keysWhere(tx, attempts.id, theirAttempts)],
    ["blank_events", await eventsNamingOnly(tx, email)],
  ];
}

/**
 * Erases a user whose sessions have ended. One who has too many rows for one transaction is blocked instead, and a
 * clean-up erases those rows and then calls this again.
 */
export async function eraseUser(rt: Runtime, tx: Db, id: string): Promise<void> {
  await lock(tx, "tallies");
  const [user] = await tx.select().from(users).where(eq(users.id, id)).for("no key update");
  if (!user) return;
  const bulk = await bulkOf(tx, user);
  const waiting = await waitingTasks(tx, id);
  // It has been asked for twice, and the later step will see to it.
  if (waiting.includes("erase_user")) return;
  if (!isSmall(bulk) || waiting.length > 0) {
    await tx.update(users).set({ blockedAt: sql`coalesce(blocked_at, now())` }).where(eq(users.id, id));
    return queueCleanup(tx, id, [...bulk, ["erase_user", [id]]]);
  }
  await removeMemberships(rt, tx, eq(memberships.userId, id));
  await eraseHistory(tx, user);
  await tx.delete(users).where(eq(users.id, id));
  // Only this event still holds the user's details, for the apps that must erase their own copies.
  await recordEvents(tx, userEvent("user.deleted", user));
}
