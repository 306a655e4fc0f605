import { boolean, index, jsonb, pgTable, primaryKey, text, unique } from "drizzle-orm/pg-core";
import { createdAt, key, updatedAt } from "./columns";
import { users } from "./directory";

/** The first four are an organization's own. The last two are presets: a button for everyone. */
export const PROVIDER_KINDS = ["oidc", "google_workspace", "entra", "okta", "google", "microsoft"] as const;

/** An OpenID Connect provider through which people sign in to Postern. */
export const providers = pgTable("providers", {
  id: key("id").primaryKey(),
  /** Part of its redirect URI. */
  name: key("name").notNull().unique(),
  /** What follows "Continue with". */
  label: text("label").notNull(),
  kind: text("kind", { enum: PROVIDER_KINDS }).notNull(),
  /** Null for a preset. Neither is a foreign key: an API key can delete both, and must not lift `required` that way. */
  organizationId: key("organization_id"),
  connectionId: key("connection_id").unique(),
  issuer: text("issuer").notNull(),
  clientId: text("client_id").notNull(),
  sealedSecret: text("sealed_secret").notNull(),
  required: boolean("required").notNull().default(false),
  opensConsole: boolean("opens_console").notNull().default(false),
  /** The claim whose values `roleMap` turns into the organization's roles. */
  roleClaim: text("role_claim"),
  roleMap: jsonb("role_map").$type<[value: string, role: string][]>().notNull().default([]),
  createdAt: createdAt(),
  updatedAt: updatedAt(),
});

const providerId = () =>
  key("provider_id")
    .notNull()
    .references(() => providers.id, { onDelete: "cascade" });

/** The domains that an owner has given a provider. It vouches for one only while its organization has it verified. */
export const providerDomains = pgTable(
  "provider_domains",
  { domain: key("domain").primaryKey(), providerId: providerId() },
  (table) => [index("provider_domains_by_provider").on(table.providerId)],
);

/** Ties an account at a provider to a user. */
export const providerIdentities = pgTable(
  "provider_identities",
  {
    providerId: providerId(),
    /** As the token names it. Microsoft has one for each tenant. */
    issuer: key("issuer").notNull(),
    subject: key("subject").notNull(),
    userId: key("user_id")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    createdAt: createdAt(),
  },
  (table) => [
    primaryKey({ columns: [table.providerId, table.issuer, table.subject] }),
    unique("provider_identities_one_for_a_user").on(table.userId, table.providerId),
  ],
);

export type IdentityProvider = typeof providers.$inferSelect;
export type ProviderIdentity = typeof providerIdentities.$inferSelect;
