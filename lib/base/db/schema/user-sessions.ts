import { sql } from "drizzle-orm";
import { boolean, index, pgTable, text } from "drizzle-orm/pg-core";
import { createdAt, instant, key, proof, via } from "./columns";
import { users } from "./directory";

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
    /** Null on most sessions that format 1 made. `proofOf` derives theirs. */
    proof: proof(),
    /** Set only with `mailbox` proof. On a replica of format 1, admin rights hang on it. */
    provedEmail: key("proved_email"),
    /** With `via`, the confirmation that it came from. Sessions that share one are siblings, and end together. */
    attemptId: key("passwordless_session_id"),
    via: via(),
    connectionId: key("connection_id").notNull(),
    /** The organization whose connection let the user in. */
    grantingOrganizationId: key("granting_organization_id"),
    /** The organization the user is acting in now. */
    organizationId: key("organization_id"),
    /** `organizationId` came with the sign-in through the default connection, and not by a switch. */
    organizationChosen: boolean("organization_chosen").notNull().default(false),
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
    index("user_sessions_by_expiry").on(table.expiresAt),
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
export type Proof = NonNullable<UserSession["proof"]>;
