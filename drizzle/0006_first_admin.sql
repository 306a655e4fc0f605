ALTER TABLE "instance" ADD COLUMN "setup_admin" text COLLATE "C";--> statement-breakpoint
ALTER TABLE "instance" ADD COLUMN "setup_browser_hash" text COLLATE "C";--> statement-breakpoint
-- A mail that the server refused at once now counts as bounced. These hours are counted again from their rows.
DELETE FROM "hourly_tallies" WHERE ("tally" ->> 'failed')::int > 0;
