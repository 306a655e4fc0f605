import { sql } from "drizzle-orm";
import { boolean, index, integer, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import type { JWK } from "jose";
import { createdAt, instant, key } from "./columns";
import { users } from "./directory";

/** Exactly one row. */
export const instance = pgTable("instance", {
  clientId: key("client_id").primaryKey(),
  /** The server secret that last sealed this database. */
  secretId: text("secret_id").notNull(),
  /** The first-admin URL is derived from it. */
  setupNonce: text("setup_nonce"),
  /** The address that was last named with that URL, and the browser that named it. */
  setupAdmin: key("setup_admin"),
  setupBrowserHash: key("setup_browser_hash"),
  blocksThrowawayDomains: boolean("blocks_throwaway_domains").notNull().default(false),
  /** Whether a passkey is offered once after a sign-in by mail. */
  offersPasskeys: boolean("offers_passkeys").notNull().default(false),
  /** A person's first passkey then needs an operator's link. */
  enrolmentClosed: boolean("enrolment_closed").notNull().default(false),
  color: text("color"),
  logoVersion: text("logo_version"),
  supportContact: text("support_contact"),
  termsUrl: text("terms_url"),
  privacyUrl: text("privacy_url"),
  createdAt: createdAt(),
});

/** The owners. */
export const admins = pgTable("admins", { email: key("email").primaryKey(), createdAt: createdAt() });

/** Admins with the role `support`. They have a table of their own, so that an older replica does not take them for owners. */
export const supporters = pgTable("supporters", { email: key("email").primaryKey(), createdAt: createdAt() });

export const apiKeys = pgTable("api_keys", {
  id: key("id").primaryKey(),
  name: text("name").notNull(),
  keyHash: key("key_hash").notNull().unique(),
  lastFour: text("last_four").notNull(),
  createdAt: createdAt(),
  lastUsedAt: instant("last_used_at"),
  revokedAt: instant("revoked_at"),
});

export const redirectUris = pgTable("redirect_uris", {
  uri: key("uri").primaryKey(),
  isDefault: boolean("is_default").notNull().default(false),
  createdAt: createdAt(),
});

export const signingKeyColumns = () => ({
  id: key("id").primaryKey(),
  publicJwk: jsonb("public_jwk").$type<JWK>().notNull(),
  sealedPrivateKey: text("sealed_private_key").notNull(),
  /** Published before this, used for signing after it. */
  activeFrom: instant("active_from").notNull(),
  createdAt: createdAt(),
});

export const signingKeys = pgTable("signing_keys", signingKeyColumns());

/** The logos of apps and of the instance. Organizations have a table of their own. */
export const logos = pgTable("logos", {
  ownerId: key("owner_id").primaryKey(),
  contentType: text("content_type").notNull(),
  base64: text("base64").notNull(),
});

export type ConfigKind = "organization" | "domains" | "role" | "provider" | "app";

/** What POSTERN_CONFIG_FILE defines, or once did. */
export const configEntries = pgTable(
  "config_entries",
  {
    kind: text("kind").$type<ConfigKind>().notNull(),
    /** A role's slug. The id of anything else, which for `domains` is that of their organization. */
    id: key("id").notNull(),
    /** Of the definition that was last applied. Null once it has left the file. */
    fingerprint: text("fingerprint"),
  },
  (table) => [primaryKey({ columns: [table.kind, table.id] })],
);

export const limitCounters = pgTable("limit_counters", {
  key: key("key").primaryKey(),
  /** The address the counter holds back, so that an admin can clear it. */
  email: key("email"),
  count: integer("count").notNull(),
  /** Uses that completed sign-ins have given back in this window. */
  refunds: integer("refunds").notNull().default(0),
  resetsAt: instant("resets_at").notNull(),
});

export const INCIDENT_KINDS = ["limit", "refused", "wrong_code", "wrong_address", "mail_failed", "replay"] as const;

/** Things that went wrong, counted by the hour. An empty address or client means that there was none. */
export const incidents = pgTable(
  "incidents",
  {
    hour: instant("hour").notNull(),
    kind: text("kind", { enum: INCIDENT_KINDS }).notNull(),
    email: key("email").notNull(),
    client: key("client").notNull(),
    count: integer("count").notNull().default(1),
    lastAt: instant("last_at").notNull().defaultNow(),
  },
  (table) => [primaryKey({ columns: [table.hour, table.kind, table.email, table.client] })],
);

export const idempotencyKeys = pgTable(
  "idempotency_keys",
  {
    keyHash: key("key_hash").primaryKey(),
    requestHash: key("request_hash").notNull(),
    /** Null while the first request is running. */
    sealedResponse: text("sealed_response"),
    createdAt: createdAt(),
  },
  (table) => [index("idempotency_keys_by_time").on(table.createdAt)],
);

/** Before format 7 an entry held an admin's address, a sentence and a name. Those entries have no `ids`. */
export const auditEntries = pgTable(
  "audit_entries",
  {
    id: key("id").primaryKey(),
    /** The id of a user or an API key, or else "command line", "configuration file" or "set-up link". */
    actor: key("actor").notNull(),
    kind: text("action").notNull(),
    /** What was changed. */
    ids: jsonb("ids").$type<string[]>(),
    /** The first of `ids`, for an older replica to show. */
    target: text("target").notNull(),
    /** Set when an old entry's target is a user's address, which may later be someone else's. */
    targetUserId: key("target_user_id"),
    ip: text("ip"),
    createdAt: createdAt(),
  },
  (table) => [
    index("audit_entries_by_subject").using("gin", table.ids),
    index("audit_entries_by_old_subject").on(table.target).where(sql`ids is null`),
    index("audit_entries_by_actor").on(table.actor, table.id),
    index("audit_entries_by_kind").on(table.kind, table.id),
  ],
);

/** Names for the ids in audit entries that no other table explains: deleted things, and addresses without a user. */
export const auditNames = pgTable(
  "audit_names",
  {
    id: key("id").primaryKey(),
    name: key("name").notNull(),
    /** Set once the address is known to have been this user's, so that it is erased with them. */
    userId: key("user_id").references(() => users.id, { onDelete: "cascade" }),
  },
  (table) => [index("audit_names_by_name").on(table.name), index("audit_names_by_user").on(table.userId)],
);

export type ApiKey = typeof apiKeys.$inferSelect;
export type AuditEntry = typeof auditEntries.$inferSelect;
