// Mailing an address that has bounced or complained costs the sender its reputation, and anyone can type one into a form.

import { desc, eq, type SQL, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { addressContains } from "@/lib/base/db/address-search";
import type { Db } from "@/lib/base/db/database";
import { rows, seconds } from "@/lib/base/db/database";
import type { HeldAddress } from "@/lib/base/db/schema";
import { heldAddresses } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { HOLD_TURN_SECONDS } from "@/lib/sign-in/email/hold";

export const HELD_BACK = "Not sent: the address has bounced or complained, and gets one mail an hour";

export function holdEffect(email: string, reason: HeldAddress["reason"], detail: string): SQL {
  return sql`
    insert into held_addresses as h (email, reason, detail) select ${email}, ${reason}, ${detail} from cause
    on conflict (email) do update set reason = excluded.reason, detail = excluded.detail
      where h.reason = 'bounced' or excluded.reason = 'complained'`;
}

/** Whether this mail may go to a held address. One an hour may, and so may its retries. */
export async function takeTurn(db: Db, email: string, mail: number): Promise<boolean> {
  const [turn] = await rows<{ taken: boolean }>(
    db,
    sql`with taken as (update held_addresses set last_mailed_at = now(), last_mail = ${mail}
                       where email = ${email} and (last_mail = ${mail} or last_mailed_at <= now() - ${seconds(HOLD_TURN_SECONDS)}) returning 1)
        select exists (select from taken) or not exists (select from held_addresses where email = ${email}) as taken`,
  );
  return turn?.taken ?? true;
}

/** The newest first. */
export async function listHeldAddresses(db: Db, search: string, limit: number): Promise<HeldAddress[]> {
  const matching = await addressContains(db, heldAddresses.email, search);
  return db.select().from(heldAddresses).where(matching).orderBy(desc(heldAddresses.createdAt)).limit(limit);
}

export function releaseHeldAddress(rt: Runtime, actor: Actor, address: string): Promise<unknown> {
  return change(
    rt,
    actor,
    "held_address.cleared",
    (tx) => tx.delete(heldAddresses).where(eq(heldAddresses.email, address)),
    () => [{ address }],
  );
}
