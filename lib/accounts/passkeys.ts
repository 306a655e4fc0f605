// Taking a person's passkeys away.
import { eq } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { mayMake } from "@/lib/audit/kinds";
import { type Db, lock } from "@/lib/base/db/database";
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

/** Lets the person start again with a first passkey. */
export function resetPasskeys(rt: Runtime, actor: Actor, id: string): Promise<User | Failure> {
  return change(rt, actor, "passkeys.reset", async (tx) => {
    const [user] = await tx.select().from(users).where(eq(users.id, id)).for("no key update");
    if (!user) return notFound("User", id);
    await dropPasskeys(rt, actor, tx, user);
    await tx.delete(passkeyLocks).where(eq(passkeyLocks.mailboxHash, lockKeyOf(user.email)));
    await endEverything(tx, user, "signed_out_everywhere");
    await queueSecurityNotice(tx, id, "reset");
    return user;
  });
}
