import { and, asc, eq, gt, lt, or, type SQL, sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { type Passkey, passkeys, users } from "@/lib/base/db/schema";

export interface OwnedPasskey extends Passkey {
  email: string;
  /** Its user's. */
  handle: string | null;
}

export async function findPasskeys(db: Db, which: SQL): Promise<OwnedPasskey[]> {
  const found = await db
    .select({ passkey: passkeys, email: users.email, handle: users.passkeyHandle })
    .from(passkeys)
    .innerJoin(users, eq(users.id, passkeys.userId))
    .where(which)
    .orderBy(asc(passkeys.id));
  return found.map(({ passkey, ...owner }) => ({ ...passkey, ...owner }));
}

export function passkeysOf(db: Db, userId: string): Promise<OwnedPasskey[]> {
  return findPasskeys(db, eq(passkeys.userId, userId));
}

/** A host name that some passkeys were made for, other than the present one. */
export async function formerHost(db: Db, rpId: string | null): Promise<string | null> {
  // Two ranges, because the index cannot answer "not equal".
  const other = rpId ? or(lt(passkeys.rpId, rpId), gt(passkeys.rpId, rpId)) : undefined;
  return (await db.select({ rpId: passkeys.rpId }).from(passkeys).where(other).limit(1))[0]?.rpId ?? null;
}

/** A condition on `users`: they have no passkey that works at this host. */
export function lacksPasskey(rpId: string | null): SQL {
  const usable = and(sql`passkeys.user_id = users.id`, sql`passkeys.rp_id = ${rpId}`);
  return sql`not exists (select from passkeys where ${usable})`;
}
