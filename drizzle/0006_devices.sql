CREATE TABLE "audit_names" (
	"id" text COLLATE "C" PRIMARY KEY NOT NULL,
	"name" text COLLATE "C" NOT NULL,
	"user_id" text COLLATE "C"
);
--> statement-breakpoint
ALTER TABLE "apps" ADD COLUMN "backchannel_logout_uri" text;--> statement-breakpoint
ALTER TABLE "grants" ADD COLUMN "method" text;--> statement-breakpoint
ALTER TABLE "outbox" ADD COLUMN "kind" text;--> statement-breakpoint
ALTER TABLE "outbox" ADD COLUMN "subject" text COLLATE "C";--> statement-breakpoint
ALTER TABLE "outbox" ADD COLUMN "payload" jsonb;--> statement-breakpoint
ALTER TABLE "users" ADD COLUMN "in_mailbox_since" timestamp (3) with time zone;--> statement-breakpoint
ALTER TABLE "audit_entries" ADD COLUMN "ids" jsonb;--> statement-breakpoint
ALTER TABLE "instance" ADD COLUMN "setup_admin" text COLLATE "C";--> statement-breakpoint
ALTER TABLE "instance" ADD COLUMN "setup_browser_hash" text COLLATE "C";--> statement-breakpoint
ALTER TABLE "user_sessions" ADD COLUMN "browser_hash" text COLLATE "C";--> statement-breakpoint
ALTER TABLE "user_sessions" ADD COLUMN "proof_times" jsonb;--> statement-breakpoint
ALTER TABLE "audit_names" ADD CONSTRAINT "audit_names_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "audit_names_by_name" ON "audit_names" USING btree ("name");--> statement-breakpoint
CREATE INDEX "audit_names_by_user" ON "audit_names" USING btree ("user_id");--> statement-breakpoint
CREATE INDEX "outbox_jobs_due" ON "outbox" USING btree ("subject","run_at") WHERE kind is not null and status = 'pending';--> statement-breakpoint
CREATE INDEX "outbox_by_subject" ON "outbox" USING btree ("subject","id") WHERE kind is not null;--> statement-breakpoint
CREATE INDEX "user_sessions_by_browser" ON "user_sessions" USING btree ("browser_hash") WHERE browser_hash is not null;--> statement-breakpoint
-- A mail that the server refused at once now counts as bounced. These hours are counted again from their rows.
DELETE FROM "hourly_tallies" WHERE ("tally" ->> 'failed')::int > 0;
