import { sql } from "drizzle-orm";
import { bigint, boolean, index, integer, json, jsonb, pgTable, text, uniqueIndex } from "drizzle-orm/pg-core";
import { attemptId } from "./attempts";
import { createdAt, instant, key, updatedAt } from "./columns";
import { invitationId } from "./invitations";

export const events = pgTable(
  "events",
  {
    id: key("id").primaryKey(),
    /** Given after commit, so that the order of positions is the order in which readers can see events. */
    position: bigint("position", { mode: "number" }),
    name: key("name").notNull(),
    organizationId: key("organization_id"),
    /** The address the event is about, by which its personal data is found again. */
    subject: key("subject"),
    data: json("data").$type<Record<string, unknown>>().notNull(),
    createdAt: createdAt(),
  },
  (table) => [
    uniqueIndex("events_by_position").on(table.position).where(sql`position is not null`),
    index("events_by_subject").on(table.subject).where(sql`position is not null`),
    index("events_unplaced").on(table.id).where(sql`position is null`),
    index("events_by_name").on(table.name, table.position).where(sql`position is not null`),
  ],
);

export const webhookEndpoints = pgTable("webhook_endpoints", {
  id: key("id").primaryKey(),
  url: text("url").notNull(),
  sealedSecret: text("sealed_secret").notNull(),
  events: jsonb("events").$type<string[]>().notNull(),
  enabled: boolean("enabled").notNull().default(true),
  createdAt: createdAt(),
  updatedAt: updatedAt(),
});

export type SecurityEvent = "added" | "renamed" | "removed" | "reset" | "operatorLink";

/** What each kind of outbox job is given. A payload holds ids and never an address, so that erasing a user is complete. */
export interface JobPayloads {
  /** Its subject is the app. `everywhere` means that all of the user's sessions have ended. */
  logout_notice: { sessionId: string; userId: string; everywhere: boolean };
  /** `about` is the id of a user, or of an operator's link. `mailId` stays the same on every try. */
  security_notice: { about: string; event: SecurityEvent; at: number; locale: string | null; mailId: string };
}

export type JobKind = keyof JobPayloads;

/**
 * A row is a job with a kind and a payload. Sign-in mail, invitations and webhooks have columns of their own instead,
 * because older replicas deliver them too. Finished mail is deleted, since its record is the timeline.
 */
export const outbox = pgTable(
  "outbox",
  {
    id: bigint("id", { mode: "number" }).primaryKey().generatedByDefaultAsIdentity(),
    kind: text("kind").$type<JobKind>(),
    /** The id of whoever receives the job. Each subject has its own share of the workers. */
    subject: key("subject"),
    payload: jsonb("payload").$type<JobPayloads[JobKind]>(),
    attemptId: attemptId(),
    invitationId: invitationId(),
    endpointId: key("endpoint_id").references(() => webhookEndpoints.id, { onDelete: "cascade" }),
    eventId: key("event_id").references(() => events.id, { onDelete: "cascade" }),
    status: text("status", { enum: ["pending", "delivered", "failed"] })
      .notNull()
      .default("pending"),
    /** A form's mail that must wait its turn if the address has bounced or complained. */
    holdable: boolean("holdable").notNull().default(false),
    attempts: integer("attempts").notNull().default(0),
    runAt: instant("run_at").notNull().defaultNow(),
    leasedUntil: instant("leased_until"),
    lastReply: text("last_reply"),
    createdAt: createdAt(),
  },
  (table) => [
    index("outbox_jobs_due").on(table.subject, table.runAt).where(sql`kind is not null and status = 'pending'`),
    index("outbox_by_subject").on(table.subject, table.id).where(sql`kind is not null`),
    index("outbox_mail_due").on(table.runAt).where(sql`session_id is not null`),
    index("outbox_mail_newest").on(table.id).where(sql`session_id is not null`),
    index("outbox_by_session").on(table.attemptId).where(sql`session_id is not null`),
    index("outbox_by_invitation").on(table.invitationId).where(sql`invitation_id is not null`),
    index("outbox_webhooks_due")
      .on(table.endpointId, table.runAt)
      .where(sql`endpoint_id is not null and status = 'pending'`),
    index("outbox_by_endpoint").on(table.endpointId, table.id).where(sql`endpoint_id is not null`),
    index("outbox_by_event").on(table.eventId).where(sql`event_id is not null`),
  ],
);

/** What is left to do after a change to many rows. See lib/base/outbox/cleanup-steps.ts. */
export const cleanupSteps = pgTable(
  "cleanup_steps",
  {
    id: bigint("id", { mode: "number" }).primaryKey().generatedByDefaultAsIdentity(),
    /** The id of what was changed. Its steps run one at a time, in order. */
    subject: key("subject").notNull(),
    task: text("task").notNull(),
    ids: jsonb("ids").$type<string[]>().notNull(),
    size: integer("size").notNull(),
    /** Later than its creation once it has failed. */
    runAt: instant("run_at").notNull().defaultNow(),
  },
  (table) => [index("cleanup_steps_by_subject").on(table.subject, table.id)],
);

export type StoredEvent = typeof events.$inferSelect;
export type WebhookEndpoint = typeof webhookEndpoints.$inferSelect;
export type OutboxJob = typeof outbox.$inferSelect;
