// An address that bounced or complained is held: forms mail it, and its plus-tagged variants, once in this long.

import { sql } from "drizzle-orm";
import { mailboxOf } from "@/lib/base/addresses/email";
import type { Db, JsonRow } from "@/lib/base/db/database";
import { decodeRow, preparedRows } from "@/lib/base/db/database";
import type { HeldAddress } from "@/lib/base/db/schema";
import { heldAddresses } from "@/lib/base/db/schema";

export const HOLD_TURN_SECONDS = 3600;

/** The hold that applies to this address: its own, or that of the same address without a plus tag. */
export async function holdOn(db: Db, email: string): Promise<HeldAddress | undefined> {
  const [found] = await preparedRows<{ hold: JsonRow }>(
    db,
    sql`select to_json(h) as hold from held_addresses h where email in (${email}, ${mailboxOf(email)}) order by email limit 1`,
  );
  return found && decodeRow(heldAddresses, found.hold);
}

export function secondsUntilTurn({ lastMailedAt }: HeldAddress, now: Date): number {
  const since = Math.max(0, now.getTime() - lastMailedAt.getTime()) / 1000;
  return Math.max(0, Math.ceil(HOLD_TURN_SECONDS - since));
}
