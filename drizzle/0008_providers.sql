CREATE TABLE "provider_domains" (
	"domain" text COLLATE "C" PRIMARY KEY NOT NULL,
	"provider_id" text COLLATE "C" NOT NULL
);
--> statement-breakpoint
CREATE TABLE "provider_identities" (
	"provider_id" text COLLATE "C" NOT NULL,
	"issuer" text COLLATE "C" NOT NULL,
	"subject" text COLLATE "C" NOT NULL,
	"user_id" text COLLATE "C" NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "provider_identities_provider_id_issuer_subject_pk" PRIMARY KEY("provider_id","issuer","subject"),
	CONSTRAINT "provider_identities_one_for_a_user" UNIQUE("user_id","provider_id")
);
--> statement-breakpoint
CREATE TABLE "providers" (
	"id" text COLLATE "C" PRIMARY KEY NOT NULL,
	"name" text COLLATE "C" NOT NULL,
	"label" text NOT NULL,
	"kind" text NOT NULL,
	"organization_id" text COLLATE "C",
	"connection_id" text COLLATE "C",
	"issuer" text NOT NULL,
	"client_id" text NOT NULL,
	"sealed_secret" text NOT NULL,
	"required" boolean DEFAULT false NOT NULL,
	"opens_console" boolean DEFAULT false NOT NULL,
	"role_claim" text,
	"role_map" jsonb DEFAULT '[]'::jsonb NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "providers_name_unique" UNIQUE("name"),
	CONSTRAINT "providers_connection_id_unique" UNIQUE("connection_id")
);
--> statement-breakpoint
ALTER TABLE "passwordless_sessions" ADD COLUMN "way" text;--> statement-breakpoint
ALTER TABLE "passwordless_sessions" ADD COLUMN "provider_id" text COLLATE "C";--> statement-breakpoint
ALTER TABLE "passwordless_sessions" ADD COLUMN "vouched" jsonb;--> statement-breakpoint
ALTER TABLE "user_sessions" ADD COLUMN "method" text;--> statement-breakpoint
ALTER TABLE "user_sessions" ADD COLUMN "provider_id" text COLLATE "C";--> statement-breakpoint
ALTER TABLE "user_sessions" ADD COLUMN "provider_auth_time" timestamp (3) with time zone;--> statement-breakpoint
ALTER TABLE "provider_domains" ADD CONSTRAINT "provider_domains_provider_id_providers_id_fk" FOREIGN KEY ("provider_id") REFERENCES "public"."providers"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "provider_identities" ADD CONSTRAINT "provider_identities_provider_id_providers_id_fk" FOREIGN KEY ("provider_id") REFERENCES "public"."providers"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "provider_identities" ADD CONSTRAINT "provider_identities_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "provider_domains_by_provider" ON "provider_domains" USING btree ("provider_id");--> statement-breakpoint
CREATE INDEX "user_sessions_by_provider" ON "user_sessions" USING btree ("provider_id") WHERE provider_id is not null;