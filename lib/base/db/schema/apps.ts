// Apps have tables of their own for keys, codes and tokens, so that a replica of format 3 neither publishes nor takes them.

import { boolean, index, integer, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { createdAt, instant, key, updatedAt } from "./columns";
import { users } from "./directory";
import { signingKeyColumns } from "./instance";
import type { ProofTimes } from "./user-sessions";
import { userSessions } from "./user-sessions";

export const APP_KINDS = ["confidential", "public", "gate"] as const;

export const apps = pgTable("apps", {
  /** Its client id. */
  id: key("id").primaryKey(),
  /** An OpenID Connect client with a secret or without one, or a site behind the gate. */
  kind: text("kind", { enum: APP_KINDS }).notNull(),
  name: text("name").notNull(),
  enabled: boolean("enabled").notNull().default(true),
  /**
   * The audience: everyone who can sign in, or else the members of these organizations. `<id>:<role>` stands for the
   * members with that role, and matches nobody on an older replica.
   */
  everyone: boolean("everyone").notNull(),
  organizationIds: jsonb("organization_ids").$type<string[]>().notNull(),
  passkeyRequired: boolean("passkey_required").notNull().default(false),
  /** A sign-in that is older than this no longer opens it. */
  sessionHours: integer("session_hours"),
  /** Where the account page links to. */
  url: text("url"),
  redirectUris: jsonb("redirect_uris").$type<string[]>().notNull(),
  logoutUris: jsonb("logout_uris").$type<string[]>().notNull(),
  /** Where the app takes back-channel logout notices. */
  backchannelLogoutUri: text("backchannel_logout_uri"),
  /** What the gate guards. */
  origin: key("origin").unique(),
  /** The path prefixes that the gate lets anyone through to. */
  publicPaths: jsonb("public_paths").$type<string[]>().notNull().default([]),
  allowPreflight: boolean("allow_preflight").notNull().default(false),
  /** The client ids whose own tokens pass the gate. */
  allowedClients: jsonb("allowed_clients").$type<string[]>().notNull().default([]),
  /** The APIs that it may ask tokens for. */
  resources: jsonb("resources").$type<string[]>().notNull().default([]),
  clientCredentials: boolean("client_credentials").notNull().default(false),
  secretHash: key("secret_hash"),
  secretLastFour: text("secret_last_four"),
  previousSecretHash: key("previous_secret_hash"),
  previousSecretUntil: instant("previous_secret_until"),
  logoVersion: text("logo_version"),
  /** A deleted app keeps its row, turned off, until its tokens are cleared up. Nothing may show it. */
  deletedAt: instant("deleted_at"),
  createdAt: createdAt(),
  updatedAt: updatedAt(),
});

const appId = () =>
  key("app_id")
    .notNull()
    .references(() => apps.id, { onDelete: "cascade" });

/** The keys that sign ID tokens. WorkOS apps check only a signature, so they must never be shown these. */
export const appSigningKeys = pgTable("app_signing_keys", signingKeyColumns());

/** One authorization code for an app, and with it the family of tokens that it gave. */
export const appGrants = pgTable(
  "app_grants",
  {
    codeHash: key("code_hash").primaryKey(),
    appId: appId(),
    /** The session of Postern's own cookie, which entered the app. */
    parentId: key("parent_id").notNull(),
    browserHash: key("browser_hash").notNull(),
    /** The app's own session, from the exchange on. */
    userSessionId: key("user_session_id").references(() => userSessions.id, { onDelete: "cascade" }),
    /** For the gate, the page to go back to. */
    redirectUri: text("redirect_uri").notNull(),
    scope: text("scope").notNull(),
    /** The APIs that the request named. */
    resources: jsonb("resources").$type<string[]>().notNull().default([]),
    nonce: text("nonce"),
    codeChallenge: text("code_challenge"),
    authTime: instant("auth_time").notNull(),
    /** Those of the cookie's session when the code was issued. Null if an older replica issued it. */
    proofTimes: jsonb("proof_times").$type<ProofTimes>(),
    createdAt: createdAt(),
    revokedAt: instant("revoked_at"),
  },
  (table) => [index("app_grants_by_session").on(table.userSessionId)],
);

export const appTokens = pgTable(
  "app_tokens",
  {
    tokenHash: key("token_hash").primaryKey(),
    kind: text("kind", { enum: ["access", "refresh", "gate"] }).notNull(),
    codeHash: key("code_hash")
      .notNull()
      .references(() => appGrants.codeHash, { onDelete: "cascade" }),
    expiresAt: instant("expires_at").notNull(),
    /** A used refresh token stays until it expires, so that reuse can be recognised. */
    usedAt: instant("used_at"),
  },
  (table) => [index("app_tokens_by_grant").on(table.codeHash)],
);

/** Tokens from client credentials, which belong to no person. */
export const clientTokens = pgTable(
  "client_tokens",
  {
    tokenHash: key("token_hash").primaryKey(),
    appId: appId(),
    /** The app's, when the token was issued. */
    secretHash: key("secret_hash").notNull(),
    createdAt: createdAt(),
    expiresAt: instant("expires_at").notNull(),
  },
  (table) => [index("client_tokens_by_app").on(table.appId)],
);

export type ProblemKind =
  "redirect_uri" | "logout_uri" | "request" | "secret" | "exchange" | "audience" | "origin" | "groups" | "token";

/** What an app or its people were refused. Repeats collapse into one row. */
export const appProblems = pgTable(
  "app_problems",
  {
    appId: appId(),
    fingerprint: key("fingerprint").notNull(),
    kind: text("kind").$type<ProblemKind>().notNull(),
    /** What came, or for a secret a description of it. */
    sent: text("sent").notNull(),
    /** What the app was told, where the kind alone does not say. */
    detail: text("detail"),
    userId: key("user_id").references(() => users.id, { onDelete: "cascade" }),
    count: integer("count").notNull().default(1),
    lastAt: instant("last_at").notNull().defaultNow(),
  },
  (table) => [primaryKey({ columns: [table.appId, table.fingerprint] })],
);

export type App = typeof apps.$inferSelect;
export type AppGrant = typeof appGrants.$inferSelect;
export type AppToken = typeof appTokens.$inferSelect;
export type AppProblem = typeof appProblems.$inferSelect;
