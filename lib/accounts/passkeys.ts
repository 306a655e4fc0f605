// Taking a person's passkeys away.
import { and, eq, inArray, type SQL } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { recordEntry } from "@/lib/audit/entries";
import { mayMake } from "@/lib/audit/kinds";
import { inMailbox } from "@/lib/base/db/address-search";
import { anyOf, type Db, lock } from "@/lib/base/db/database";
import { passkeyLocks, passkeys, type User, users } from "@/lib/base/db/schema";
import { type Failure, notFound } from "@/lib/base/failure";
import { queueSecurityNotice } from "@/lib/base/outbox/security-notices";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { loadPasskeyFacts, lockKeyOf } from "@/lib/directory/passkeys/facts";
import { endEverything } from "./sign-out";

/**
 * For a user who is being deleted, or is moving to `newEmail`. With an API key and the person's mail, an intruder could
 * then add a first passkey of their own, so both mailboxes are locked until an owner resets them.
 */
export async function dropPasskeys(rt: Runtime, actor: Actor, tx: Db, user: User, newEmail?: string): Promise<void> {
  await lock(tx, "passkeys");
  const { requiredSomewhere, confirming, locked, enrolmentClosed } = await loadPasskeyFacts(
    rt.settings,
    tx,
    user.email,
  );
  const wasGuarded = requiredSomewhere && (confirming.length > 0 || locked || (enrolmentClosed && newEmail));
  if (wasGuarded && !mayMake(actor, "passkeys.reset")) {
    const locks = [user.email, newEmail ?? user.email].map((email) => ({ mailboxHash: lockKeyOf(email) }));
    await tx.insert(passkeyLocks).values(locks).onConflictDoNothing();
  }
  await tx.delete(passkeys).where(eq(passkeys.userId, user.id));
  await tx.update(users).set({ passkeyHandle: null, mailboxProvedAt: null }).where(eq(users.id, user.id));
}

/** Removes the passkeys that match, and ends their users' sessions. Each user is told by mail. */
async function takeAway(tx: Db, which: SQL | undefined, also?: User): Promise<User[]> {
  await lock(tx, "passkeys");
  const removed = await tx.delete(passkeys).where(which).returning();
  const ids = [...removed.map(({ userId }) => userId), ...(also ? [also.id] : [])];
  if (ids.length === 0) return [];
  const losers = await tx
    .select()
    .from(users)
    .where(eq(users.id, anyOf(ids)));
  for (const user of losers) {
    await endEverything(tx, user, "signed_out_everywhere");
    await queueSecurityNotice(tx, user.id, "reset");
  }
  return losers;
}

function ofMailbox(tx: Db, email: string): SQL {
  return inArray(passkeys.userId, tx.select({ id: users.id }).from(users).where(inMailbox(users.email, email)));
}

/**
 * Lets the person start again with a first passkey. It covers their whole mailbox, because a passkey that a thief had put
 * on a plus-tagged address would confirm this one from then on.
 */
export function resetPasskeys(rt: Runtime, actor: Actor, id: string): Promise<User[] | Failure> {
  async function reset(tx: Db): Promise<User[] | Failure> {
    const [user] = await tx.select().from(users).where(eq(users.id, id)).for("no key update");
    if (!user) return notFound("User", id);
    await dropPasskeys(rt, actor, tx, user);
    await tx.delete(passkeyLocks).where(eq(passkeyLocks.mailboxHash, lockKeyOf(user.email)));
    return takeAway(tx, ofMailbox(tx, user.email), user);
  }
  return change(rt, actor, "passkeys.reset", reset, (losers) => [id, ...losers.map((user) => user.id)]);
}

/** For an admin's address. A provider that may not open the console must not have left a passkey behind that does. */
export async function dropPasskeysNotForConsole(tx: Db, actor: Actor, email: string): Promise<void> {
  const losers = await takeAway(tx, and(ofMailbox(tx, email), eq(passkeys.forConsole, false)));
  if (losers.length > 0)
    await recordEntry(
      tx,
      actor,
      "passkeys.reset",
      losers.map(({ id }) => id),
    );
}

/** For an account at the provider that may have been the wrong person's. */
export async function dropPasskeysFromProvider(tx: Db, user: User, providerId: string): Promise<void> {
  await takeAway(tx, and(ofMailbox(tx, user.email), eq(passkeys.providerId, providerId)));
}
