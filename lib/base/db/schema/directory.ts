import { sql } from "drizzle-orm";
import { boolean, index, integer, jsonb, pgTable, text, unique, uniqueIndex } from "drizzle-orm/pg-core";
import { createdAt, instant, key, mailboxSql, updatedAt } from "./columns";

export type Metadata = Record<string, string>;

export const users = pgTable(
  "users",
  {
    id: key("id").primaryKey(),
    email: key("email").notNull().unique(),
    emailVerified: boolean("email_verified").notNull().default(false),
    firstName: text("first_name"),
    lastName: text("last_name"),
    name: text("name"),
    locale: text("locale"),
    profilePictureUrl: text("profile_picture_url"),
    externalId: key("external_id"),
    metadata: jsonb("metadata").$type<Metadata>().notNull().default({}),
    /** An invitation made it, and nothing else has admitted it yet. */
    provisional: boolean("provisional").notNull().default(false),
    /** Since when this has been an ordinary user of its mailbox, if that began later than `createdAt`. */
    inMailboxSince: instant("in_mailbox_since"),
    blockedAt: instant("blocked_at"),
    lastSignInAt: instant("last_sign_in_at"),
    /** The last sign-in by mail or through a provider. A passkey does not show that the mailbox is still theirs. */
    mailboxProvedAt: instant("mailbox_proved_at"),
    /** WebAuthn's user handle: random, and the same for all their passkeys. */
    passkeyHandle: text("passkey_handle"),
    passkeyOfferedAt: instant("passkey_offered_at"),
    createdAt: createdAt(),
    updatedAt: updatedAt(),
  },
  (table) => [
    uniqueIndex("users_external_id_unique").on(table.externalId).where(sql`external_id is not null`),
    index("users_blocked_mailboxes")
      .on(sql.raw(mailboxSql("email")))
      .where(sql`blocked_at is not null`),
    index("users_email_search").using("gin", table.email.op("gin_trgm_ops")),
    index("users_name_search")
      .using("gin", sql`coalesce(name, first_name || ' ' || last_name, first_name, last_name) gin_trgm_ops`)
      .where(sql`coalesce(name, first_name || ' ' || last_name, first_name, last_name) is not null`),
  ],
);

export const organizations = pgTable("organizations", {
  id: key("id").primaryKey(),
  name: text("name").notNull(),
  slug: key("slug").notNull().unique(),
  externalId: key("external_id").unique(),
  metadata: jsonb("metadata").$type<Metadata>().notNull().default({}),
  color: text("color"),
  /** Hash of the logo, which makes its URL safe to cache for ever. */
  logoVersion: text("logo_version"),
  /** A deleted organization keeps its row until its members are cleared up. Nothing may show it or add to it. */
  deletedAt: instant("deleted_at"),
  createdAt: createdAt(),
  updatedAt: updatedAt(),
});

const organizationId = () => key("organization_id").references(() => organizations.id, { onDelete: "cascade" });

export const organizationLogos = pgTable("organization_logos", {
  organizationId: organizationId().primaryKey(),
  contentType: text("content_type").notNull(),
  base64: text("base64").notNull(),
});

export const connections = pgTable(
  "connections",
  {
    id: key("id").primaryKey(),
    /** Null on the one default connection. */
    organizationId: organizationId(),
    name: text("name").notNull(),
    active: boolean("active").notNull().default(true),
    lifetimeSeconds: integer("lifetime_seconds").notNull().default(600),
    confirmation: text("confirmation", { enum: ["email", "button"] })
      .notNull()
      .default("email"),
    audience: text("audience", { enum: ["members", "domains", "anyone"] })
      .notNull()
      .default("domains"),
    /** While the audience is `anyone`: what `allow_profiles_outside_organization: false` goes back to. */
    audienceBeforeAnyone: text("audience_before_anyone", { enum: ["members", "domains"] }),
    createdAt: createdAt(),
    updatedAt: updatedAt(),
  },
  (table) => [
    index("connections_by_organization").on(table.organizationId, table.id),
    uniqueIndex("connections_one_default").on(sql`(true)`).where(sql`organization_id is null`),
  ],
);

export const domains = pgTable(
  "domains",
  {
    id: key("id").primaryKey(),
    organizationId: organizationId().notNull(),
    /** Null only while the organization has no connection. */
    connectionId: key("connection_id").references(() => connections.id, { onDelete: "set null" }),
    domain: key("domain").notNull(),
    state: text("state", { enum: ["pending", "verified", "failed"] }).notNull(),
    strategy: text("strategy", { enum: ["dns", "manual"] }).notNull(),
    verificationToken: text("verification_token").notNull(),
    createdAt: createdAt(),
    updatedAt: updatedAt(),
  },
  (table) => [
    unique("domains_once_per_organization").on(table.organizationId, table.domain),
    uniqueIndex("domains_one_owner").on(table.domain).where(sql`state = 'verified'`),
  ],
);

export const memberships = pgTable(
  "memberships",
  {
    id: key("id").primaryKey(),
    userId: key("user_id")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    organizationId: organizationId().notNull(),
    status: text("status", { enum: ["active", "inactive", "pending"] })
      .notNull()
      .default("active"),
    roles: jsonb("roles").$type<string[]>().notNull().default(["member"]),
    createdAt: createdAt(),
    updatedAt: updatedAt(),
  },
  (table) => [
    unique("memberships_once").on(table.userId, table.organizationId),
    index("memberships_by_organization").on(table.organizationId, table.id),
  ],
);

/** Memberships name roles by slug, and may name one that is not defined, which then has no permissions. */
export const roles = pgTable(
  "roles",
  {
    id: key("id").primaryKey(),
    /** Null for a role that every organization has. */
    organizationId: organizationId(),
    slug: key("slug").notNull(),
    name: text("name").notNull(),
    description: text("description"),
    /** Slugs. */
    permissions: jsonb("permissions").$type<string[]>().notNull(),
    createdAt: createdAt(),
    updatedAt: updatedAt(),
  },
  (table) => [uniqueIndex("roles_once").on(table.slug, sql`coalesce(organization_id, '')`)],
);

export const permissions = pgTable("permissions", {
  id: key("id").primaryKey(),
  slug: key("slug").notNull().unique(),
  name: text("name").notNull(),
  description: text("description"),
  createdAt: createdAt(),
  updatedAt: updatedAt(),
});

export type Role = typeof roles.$inferSelect;
export type Permission = typeof permissions.$inferSelect;
export type User = typeof users.$inferSelect;
export type Organization = typeof organizations.$inferSelect;
export type Connection = typeof connections.$inferSelect;
export type Domain = typeof domains.$inferSelect;
export type Membership = typeof memberships.$inferSelect;
