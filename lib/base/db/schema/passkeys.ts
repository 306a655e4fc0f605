import { boolean, index, jsonb, pgTable, text } from "drizzle-orm/pg-core";
import { createdAt, instant, key } from "./columns";
import { users } from "./directory";

export const passkeys = pgTable(
  "passkeys",
  {
    id: key("id").primaryKey(),
    userId: key("user_id")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    /** In base64url, as is the public key. */
    credentialId: key("credential_id").notNull().unique(),
    publicKey: text("public_key").notNull(),
    /** The host name that it was made for. It works at no other. */
    rpId: key("rp_id").notNull(),
    /** Text, because it is an unsigned number of 32 bits. */
    counter: text("counter").notNull(),
    transports: jsonb("transports").$type<string[]>().notNull(),
    backupEligible: boolean("backup_eligible").notNull(),
    backedUp: boolean("backed_up").notNull(),
    name: text("name").notNull(),
    /** The provider on whose word alone it was added, directly or through another such passkey. */
    providerId: key("provider_id"),
    /** False if that provider did not open the console. Such a passkey is removed when its user becomes an admin. */
    forConsole: boolean("for_console").notNull().default(true),
    createdAt: createdAt(),
    lastUsedAt: instant("last_used_at"),
  },
  (table) => [index("passkeys_by_user").on(table.userId), index("passkeys_by_host").on(table.rpId)],
);

/** Mailboxes that an API key has stripped of their passkeys. It holds a hash, because their user may have been erased. */
export const passkeyLocks = pgTable("passkey_locks", { mailboxHash: key("mailbox_hash").primaryKey() });

export type Passkey = typeof passkeys.$inferSelect;
