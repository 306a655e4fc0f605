import { sql } from "drizzle-orm";
import { index, integer, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { type ReportKind, type TimelineKind, timelineColumns } from "./attempts";
import { createdAt, instant, key, updatedAt } from "./columns";
import { organizations, users } from "./directory";

export const invitations = pgTable(
  "invitations",
  {
    id: key("id").primaryKey(),
    email: key("email").notNull(),
    userId: key("user_id")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    organizationId: key("organization_id").references(() => organizations.id, { onDelete: "cascade" }),
    roleSlug: text("role_slug"),
    /** Not a foreign key: it outlives the inviter. */
    inviterUserId: key("inviter_user_id"),
    /** Stored as it is: the API shows it again on request, and it signs nobody in. */
    token: key("token").notNull().unique(),
    locale: text("locale"),
    /** From each time that it is sent. */
    lifetimeDays: integer("lifetime_days").notNull(),
    expiresAt: instant("expires_at").notNull(),
    acceptedAt: instant("accepted_at"),
    /** The sign-in that accepted it, unless the API did. */
    attemptId: key("passwordless_session_id"),
    /** The sign-in that its mailed link has started, which it can do once. */
    linkAttemptId: key("link_attempt_id"),
    revokedAt: instant("revoked_at"),
    createdAt: createdAt(),
    updatedAt: updatedAt(),
  },
  (table) => [
    index("invitations_by_user").on(table.userId),
    index("invitations_by_email").on(table.email),
    index("invitations_by_organization").on(table.organizationId, table.id),
  ],
);

export const invitationId = () => key("invitation_id").references(() => invitations.id, { onDelete: "cascade" });

/** An invitation's timeline. Its mail is no attempt's, or a replica of format 3 would send it as a sign-in link. */
export const invitationSteps = pgTable(
  "invitation_steps",
  {
    invitationId: invitationId().notNull(),
    kind: text("kind").$type<TimelineKind | ReportKind | "resent">().notNull(),
    ...timelineColumns(),
  },
  (table) => [
    primaryKey({ columns: [table.invitationId, table.fingerprint] }),
    index("invitation_steps_by_provider_id").on(table.providerId).where(sql`provider_id is not null`),
  ],
);

export type Invitation = typeof invitations.$inferSelect;
export type InvitationStep = typeof invitationSteps.$inferSelect;
