-- All at once and first, so that a wait for one costs no work. Nothing below rewrites a table.
LOCK TABLE "instance", "passwordless_sessions";--> statement-breakpoint
ALTER TABLE "passwordless_sessions" ADD COLUMN "locale" text;--> statement-breakpoint
ALTER TABLE "instance" ADD COLUMN "color" text;--> statement-breakpoint
ALTER TABLE "instance" ADD COLUMN "logo_version" text;--> statement-breakpoint
ALTER TABLE "instance" ADD COLUMN "support_contact" text;--> statement-breakpoint
ALTER TABLE "instance" ADD COLUMN "terms_url" text;--> statement-breakpoint
ALTER TABLE "instance" ADD COLUMN "privacy_url" text;