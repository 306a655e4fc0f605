CREATE TABLE "supporters" (
	"email" text COLLATE "C" PRIMARY KEY NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "apps" ADD COLUMN "session_hours" integer;--> statement-breakpoint
ALTER TABLE "apps" ADD COLUMN "url" text;--> statement-breakpoint
ALTER TABLE "invitations" ADD COLUMN "link_attempt_id" text COLLATE "C";--> statement-breakpoint
ALTER TABLE "user_sessions" ADD COLUMN "login_organization_id" text COLLATE "C";--> statement-breakpoint
CREATE INDEX "audit_entries_by_subject" ON "audit_entries" USING gin ("ids");--> statement-breakpoint
CREATE INDEX "audit_entries_by_old_subject" ON "audit_entries" USING btree ("target") WHERE ids is null;--> statement-breakpoint
CREATE INDEX "audit_entries_by_actor" ON "audit_entries" USING btree ("actor","id");--> statement-breakpoint
CREATE INDEX "audit_entries_by_kind" ON "audit_entries" USING btree ("action","id");