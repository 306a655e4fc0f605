import { sql } from "drizzle-orm";
import { boolean, index, jsonb, pgTable, text } from "drizzle-orm/pg-core";
import { createdAt, instant, key, method, proof, via } from "./columns";
import { users } from "./directory";

/** How a person showed that an address is theirs. docs/sign-in.md says what each opens. */
export type Proof = "mailbox" | "button" | "caller" | "provider" | "passkey" | "operator";

/** In milliseconds since 1970. */
export type ProofTimes = Partial<Record<Proof, number>>;

export const userSessions = pgTable(
  "user_sessions",
  {
    id: key("id").primaryKey(),
    userId: key("user_id")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    /** Null when the session lives in another app's tokens. */
    cookieHash: key("cookie_hash").unique(),
    /** Its tokens were issued to a holder of the API key, so refreshing them needs one too. */
    confidential: boolean("confidential").notNull().default(false),
    /** The browser that was given the cookie, or that entered the app. Two sign-ins at once can leave it two cookies. */
    browserHash: key("browser_hash"),
    /** That of the latest sign-in, which is all that an older replica goes by. Null on most sessions of format 1. */
    proof: proof(),
    /** When each proof was last given. Null means that there is only `proof`, given at `createdAt`. */
    proofTimes: jsonb("proof_times").$type<ProofTimes>(),
    /** That of the latest sign-in. Null on sessions from before format 9, which all came by mail. */
    method: method(),
    /** The provider that gave its `provider` proof, and when the person last logged in there, if the provider said. */
    providerId: key("provider_id"),
    providerAuthTime: instant("provider_auth_time"),
    /** Set only where `proof` is `mailbox`. A replica of format 1 opens the console by it. */
    provedEmail: key("proved_email"),
    /** With `via`, the confirmation that it came from. Sessions that share one are siblings, and end together. */
    attemptId: key("passwordless_session_id"),
    via: via(),
    connectionId: key("connection_id").notNull(),
    /** The organization whose connection admits the user. */
    grantingOrganizationId: key("granting_organization_id"),
    /** The organization the user is acting in now. */
    organizationId: key("organization_id"),
    /** `organizationId` came with the sign-in through the default connection, and not by a switch. */
    organizationChosen: boolean("organization_chosen").notNull().default(false),
    /** The organization whose own login page the person came by. */
    loginOrganizationId: key("login_organization_id"),
    /** Set on a sign-in to a registered app, with the session of Postern's own cookie that entered it. */
    appId: key("app_id"),
    parentId: key("parent_id"),
    /** True behind the gate. An OpenID Connect app's session outlasts the cookie's. */
    endsWithParent: boolean("ends_with_parent").notNull().default(false),
    ip: text("ip"),
    userAgent: text("user_agent"),
    createdAt: createdAt(),
    lastSeenAt: instant("last_seen_at").notNull().defaultNow(),
    expiresAt: instant("expires_at").notNull(),
    endedAt: instant("ended_at"),
  },
  (table) => [
    index("user_sessions_by_user").on(table.userId, table.id),
    index("user_sessions_by_provider").on(table.providerId).where(sql`provider_id is not null`),
    index("user_sessions_by_expiry").on(table.expiresAt),
    index("user_sessions_by_browser").on(table.browserHash).where(sql`browser_hash is not null`),
    index("user_sessions_by_app").on(table.appId, table.id).where(sql`app_id is not null`),
  ],
);

/** Used tokens stay, so that reuse can be recognised. A user session is one family. */
export const refreshTokens = pgTable(
  "refresh_tokens",
  {
    tokenHash: key("token_hash").primaryKey(),
    userSessionId: key("user_session_id")
      .notNull()
      .references(() => userSessions.id, { onDelete: "cascade" }),
    usedAt: instant("used_at"),
  },
  (table) => [index("refresh_tokens_by_session").on(table.userSessionId)],
);

export type UserSession = typeof userSessions.$inferSelect;
