// What decides who may change a person's passkeys.
import { sql } from "drizzle-orm";
import { mailboxOf } from "@/lib/base/addresses/email";
import { inMailbox } from "@/lib/base/db/address-search";
import { type Db, only, rows } from "@/lib/base/db/database";
import { users } from "@/lib/base/db/schema";
import { hashToken } from "@/lib/base/secrets/tokens";
import type { Settings } from "@/lib/base/settings/settings";
import { findPasskeys, type OwnedPasskey } from "./passkeys";

export interface PasskeyFacts {
  own: OwnedPasskey[];
  /** Those of all the addresses that differ from it only by a plus tag, and its own. */
  ofMailbox: OwnedPasskey[];
  /**
   * Those that confirm the address: its own, or else those of its mailbox's other addresses, so that a plus tag is no way
   * round. One from a former host name is among them, or a move would open enrolment to whoever reads the mail.
   */
  confirming: OwnedPasskey[];
  /** By the console, or by any app. */
  requiredSomewhere: boolean;
  enrolmentClosed: boolean;
  /** An API key has taken the mailbox's passkeys away, and a passkey is required somewhere. */
  locked: boolean;
  mailboxHasAdmin: boolean;
}

export function lockKeyOf(email: string): string {
  return hashToken(`passkey lock ${mailboxOf(email)}`);
}

export async function loadPasskeyFacts(settings: Settings, db: Db, email: string): Promise<PasskeyFacts> {
  const state = only(
    await rows<Record<"closed" | "required" | "locked" | "admin", boolean>>(
      db,
      sql`select enrolment_closed as closed,
            exists (select from apps where passkey_required and deleted_at is null) as required,
            exists (select from passkey_locks where mailbox_hash = ${lockKeyOf(email)}) as locked,
            exists (select from (select email from admins union all select email from supporters) every
              where ${inMailbox(sql`email`, email)}) as admin
          from instance`,
    ),
  );
  const ofMailbox = await findPasskeys(db, inMailbox(users.email, email));
  const own = ofMailbox.filter((passkey) => passkey.email === email);
  const requiredSomewhere = state.required || settings.POSTERN_ADMIN_PASSKEY === "required";
  const locked = state.locked && requiredSomewhere;
  return {
    ...{ own, ofMailbox, requiredSomewhere, locked },
    confirming: own.length > 0 || locked ? own : ofMailbox,
    enrolmentClosed: state.closed,
    mailboxHasAdmin: state.admin || settings.POSTERN_ADMIN_EMAILS.map(mailboxOf).includes(mailboxOf(email)),
  };
}
