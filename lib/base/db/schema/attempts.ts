import { sql } from "drizzle-orm";
import { boolean, index, integer, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { createdAt, instant, key, method, proof, via } from "./columns";

export const SOURCES = ["form", "api", "hosted", "magic_auth"] as const;
export const STATUSES = ["pending", "confirmed", "completed", "expired", "revoked", "refused"] as const;
export const DELIVERIES = ["none", "queued", "retrying", "accepted", "failed"] as const;

export const FAILURE_CLASSES = ["route", "address", "mailbox_full", "rejected"] as const;
/** What a provider can say of a mail that it accepted, from the weakest to the one that overrules all. */
export const REPORTS = ["delayed", "delivered", "bounced", "complained"] as const;

export type FailureClass = (typeof FAILURE_CLASSES)[number];
export type ReportKind = (typeof REPORTS)[number];
export type Refusal =
  | "no_connection"
  | "connection_inactive"
  | "user_blocked"
  | "membership_inactive"
  | "not_a_member"
  | "sign_up_closed"
  | "domain_blocked"
  | "sso_required"
  | "provider_unavailable"
  | "mailbox_recheck";

/** Why a provider's answer signed nobody in. */
export type ProviderProblem =
  | "provider_unreachable"
  | "provider_cancelled"
  | "provider_error"
  | "provider_wrong_secret"
  | "provider_expired_secret"
  | "provider_clock"
  | "provider_bad_token"
  | "provider_stale_login"
  | "provider_no_email"
  | "provider_unverified_email"
  | "provider_other_domain"
  | "provider_other_account";

/** What a provider has said of the person, kept from its answer until the session is stored. */
export interface Vouched {
  issuer: string;
  subject: string;
  names: Record<"firstName" | "lastName" | "name", string | null>;
  /** Null unless the provider has a map of roles. */
  roles: string[] | null;
  /** In milliseconds since 1970. */
  authTime: number | null;
}

export type Revocation = "by_admin" | "superseded" | "address_changed" | "signed_out_everywhere";

// No index covers a column that a successful sign-in changes, so its updates touch no index.
// The ids of other rows are not foreign keys: the history outlives them.
export const attempts = pgTable(
  "passwordless_sessions",
  {
    id: key("id").primaryKey(),
    source: text("source", { enum: SOURCES }).notNull(),
    email: key("email").notNull(),
    status: text("status", { enum: STATUSES }).notNull(),
    reason: text("reason").$type<Refusal | Revocation | ProviderProblem | "passkey_invalid">(),
    /** Null for a mailed link or code. With a provider, `email` is empty until the person has typed one or is vouched for. */
    way: text("way", { enum: ["provider", "passkey", "operator_link", "invitation", "account_link"] }),
    providerId: key("provider_id"),
    vouched: jsonb("vouched").$type<Vouched>(),
    tokenHash: key("token_hash").unique(),
    secretId: text("secret_id").notNull(),
    connectionId: key("connection_id"),
    organizationId: key("organization_id"),
    userId: key("user_id"),
    /** The organization whose own login page was used. */
    formOrganizationId: key("form_organization_id"),
    /** The connection that an app named for its hosted sign-in. */
    formConnectionId: key("form_connection_id"),
    /** The person's answer, where a hosted sign-in had to ask which of their organizations. */
    chosenOrganizationId: key("chosen_organization_id"),
    /** The registered app whose name the form bore. `returnTo` then holds its sealed request. */
    appId: key("app_id"),
    redirectUri: text("redirect_uri"),
    state: text("state"),
    codeChallenge: text("code_challenge"),
    returnTo: text("return_to"),
    /** The language of its mail. Null means POSTERN_LOCALE. */
    locale: text("locale"),
    browserHash: key("browser_hash"),
    /** The address came from an app's `login_hint`, so the person did not choose it. */
    prefilled: boolean("prefilled").notNull().default(false),
    /** The browser had signed in as this address before, so other limits counted the request. */
    askerReturned: boolean("asker_returned").notNull().default(false),
    ip: text("ip"),
    userAgent: text("user_agent"),
    guesses: integer("guesses").notNull().default(0),
    /** Guesses at a Magic Auth code by clients that have signed in as the address, which strangers cannot use up. */
    returningGuesses: integer("returning_guesses").notNull().default(0),
    delivery: text("delivery", { enum: DELIVERIES }).notNull(),
    /** What became of its mail beyond `delivery`: the sum of its reports, or that it was held back. */
    mailFate: text("mail_fate").$type<ReportKind | "held">(),
    /** Of its mail's last failure or bounce. */
    failureClass: text("failure_class", { enum: FAILURE_CLASSES }),
    createdAt: createdAt(),
    expiresAt: instant("expires_at").notNull(),
    acceptedAt: instant("accepted_at"),
    deliveryFailedAt: instant("delivery_failed_at"),
    openedAt: instant("opened_at"),
    confirmedAt: instant("confirmed_at"),
    completedAt: instant("completed_at"),
    /** When it was revoked or refused. A completed one keeps its status, and gives nothing more. */
    stoppedAt: instant("stopped_at"),
  },
  (table) => [
    index("passwordless_sessions_by_time").on(table.createdAt, table.id),
    index("passwordless_sessions_by_email").on(table.email),
    index("passwordless_sessions_search").using("gin", table.email.op("gin_trgm_ops")),
    index("passwordless_sessions_by_organization")
      .on(table.organizationId, table.createdAt)
      .where(sql`organization_id is not null`),
    index("passwordless_sessions_by_app").on(table.appId, table.createdAt).where(sql`app_id is not null`),
    index("passwordless_sessions_stopped").on(table.createdAt).where(sql`stopped_at is not null`),
    index("passwordless_sessions_undelivered").on(table.createdAt).where(sql`delivery_failed_at is not null`),
  ],
);

export const attemptId = () => key("session_id").references(() => attempts.id, { onDelete: "cascade" });

/** One confirmation and its authorization code. The key allows one by the link and one by the sign-in code, and their repeats. */
export const confirmations = pgTable(
  "grants",
  {
    attemptId: attemptId().notNull(),
    via: via().notNull(),
    /** Counts from 0 the clicks of a double click. */
    repeat: integer("repeat").notNull().default(0),
    /** Null where format 1 made the row. */
    proof: proof(),
    /** Null where a release before format 7 made the row. */
    method: method(),
    codeHash: key("code_hash").notNull().unique(),
    browserHash: key("browser_hash"),
    ip: text("ip"),
    userAgent: text("user_agent"),
    createdAt: createdAt(),
    exchangedAt: instant("exchanged_at"),
    userSessionId: key("user_session_id"),
    idempotencyHash: key("idempotency_hash"),
    /** When its browser signed out, or a session that it or a repeat of it gave was ended. */
    revokedAt: instant("revoked_at"),
    /** Why its exchange last failed, so that the same failure is recorded once. */
    failure: text("failure"),
  },
  (table) => [primaryKey({ columns: [table.attemptId, table.via, table.repeat] })],
);

export type TimelineKind =
  | "mail_accepted"
  | "mail_deferred"
  | "mail_failed"
  | "mail_dropped"
  | "visit"
  | "wrong_address"
  | "wrong_code"
  | "replay"
  | "provider_asked"
  | "provider_answered"
  | "passkey_answered"
  | "other_browser"
  | "overflow";

export const timelineColumns = () => ({
  /** Equal for repeats of the same thing, which collapse into one row. */
  fingerprint: key("fingerprint").notNull(),
  detail: text("detail"),
  scannerReason: text("scanner_reason"),
  ip: text("ip"),
  userAgent: text("user_agent"),
  /** For a try at sending: the route's role and label, and the provider's id for the mail. */
  route: text("route"),
  providerId: key("provider_id"),
  count: integer("count").notNull().default(1),
  createdAt: createdAt(),
  lastAt: instant("last_at").notNull().defaultNow(),
});

/** What happened to an attempt beyond the times on its own row and on its confirmations. */
export const timelineEntries = pgTable(
  "timeline_entries",
  { attemptId: attemptId().notNull(), kind: text("kind").$type<TimelineKind>().notNull(), ...timelineColumns() },
  (table) => [
    primaryKey({ columns: [table.attemptId, table.fingerprint] }),
    index("timeline_entries_by_provider_id").on(table.providerId).where(sql`provider_id is not null`),
  ],
);

export const browserAddresses = pgTable(
  "browser_addresses",
  {
    email: key("email").notNull(),
    browserHash: key("browser_hash").notNull(),
    /** The browser typed this address and has not signed out since. */
    known: boolean("known").notNull(),
    /** The browser has signed in as this address, which earns it limits of its own. */
    trusted: boolean("trusted").notNull().default(false),
    lastAt: instant("last_at").notNull().defaultNow(),
  },
  (table) => [
    primaryKey({ columns: [table.email, table.browserHash] }),
    index("browser_addresses_by_browser").on(table.browserHash),
  ],
);

export interface Tally {
  asked: number;
  accepted: number;
  delivered: number;
  delayed: number;
  bounced: number;
  complained: number;
  opened: number;
  completed: number;
  expired: number;
  failed: number;
  /** Sign-ins by the seconds they took. */
  durations: Record<string, number>;
  /** Failed attempts by recipient domain. */
  failedDomains: Record<string, number>;
}

/** Totals of the hours whose sessions have all ended, so that the overview never recounts them. */
export const hourlyTallies = pgTable("hourly_tallies", {
  hour: instant("hour").primaryKey(),
  tally: jsonb("tally").$type<Tally>().notNull(),
});

export type Attempt = typeof attempts.$inferSelect;
export type Confirmation = typeof confirmations.$inferSelect;
export type Method = NonNullable<Confirmation["method"]>;
export type TimelineEntry = typeof timelineEntries.$inferSelect;
