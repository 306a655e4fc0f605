// An address that bounced or complained is held: forms mail it, and its plus-tagged variants, once in this long.

import { inArray } from "drizzle-orm";
import { mailboxOf } from "@/lib/base/addresses/email";
import type { Db } from "@/lib/base/db/database";
import type { HeldAddress } from "@/lib/base/db/schema";
import { heldAddresses } from "@/lib/base/db/schema";

export const HOLD_TURN_SECONDS = 3600;

/** The hold that applies to this address: its own, or that of the same address without a plus tag. */
export async function holdOn(db: Db, email: string): Promise<HeldAddress | undefined> {
  const [hold] = await db
    .select()
    .from(heldAddresses)
    .where(inArray(heldAddresses.email, [email, mailboxOf(email)]))
    .orderBy(heldAddresses.email)
    .limit(1);
  return hold;
}

export function secondsUntilTurn({ lastMailedAt }: HeldAddress, now: Date): number {
  const since = Math.max(0, now.getTime() - lastMailedAt.getTime()) / 1000;
  return Math.max(0, Math.ceil(HOLD_TURN_SECONDS - since));
}
