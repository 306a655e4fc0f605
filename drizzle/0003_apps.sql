-- All at once and first, so that a wait for one costs no work. Nothing below rewrites a table.
LOCK TABLE "passwordless_sessions", "user_sessions", "users";--> statement-breakpoint
CREATE TABLE "app_grants" (
	"code_hash" text COLLATE "C" PRIMARY KEY NOT NULL,
	"app_id" text COLLATE "C" NOT NULL,
	"parent_id" text COLLATE "C" NOT NULL,
	"browser_hash" text COLLATE "C" NOT NULL,
	"user_session_id" text COLLATE "C",
	"redirect_uri" text NOT NULL,
	"scope" text NOT NULL,
	"nonce" text,
	"code_challenge" text,
	"auth_time" timestamp (3) with time zone NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"revoked_at" timestamp (3) with time zone
);
--> statement-breakpoint
CREATE TABLE "app_problems" (
	"app_id" text COLLATE "C" NOT NULL,
	"fingerprint" text COLLATE "C" NOT NULL,
	"kind" text NOT NULL,
	"sent" text NOT NULL,
	"detail" text,
	"user_id" text COLLATE "C",
	"count" integer DEFAULT 1 NOT NULL,
	"last_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "app_problems_app_id_fingerprint_pk" PRIMARY KEY("app_id","fingerprint")
);
--> statement-breakpoint
CREATE TABLE "app_signing_keys" (
	"id" text COLLATE "C" PRIMARY KEY NOT NULL,
	"public_jwk" jsonb NOT NULL,
	"sealed_private_key" text NOT NULL,
	"active_from" timestamp (3) with time zone NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "app_tokens" (
	"token_hash" text COLLATE "C" PRIMARY KEY NOT NULL,
	"kind" text NOT NULL,
	"code_hash" text COLLATE "C" NOT NULL,
	"expires_at" timestamp (3) with time zone NOT NULL,
	"used_at" timestamp (3) with time zone
);
--> statement-breakpoint
CREATE TABLE "apps" (
	"id" text COLLATE "C" PRIMARY KEY NOT NULL,
	"kind" text NOT NULL,
	"name" text NOT NULL,
	"enabled" boolean DEFAULT true NOT NULL,
	"everyone" boolean NOT NULL,
	"organization_ids" jsonb NOT NULL,
	"redirect_uris" jsonb NOT NULL,
	"logout_uris" jsonb NOT NULL,
	"origin" text COLLATE "C",
	"secret_hash" text COLLATE "C",
	"secret_last_four" text,
	"previous_secret_hash" text COLLATE "C",
	"previous_secret_until" timestamp (3) with time zone,
	"logo_version" text,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "apps_origin_unique" UNIQUE("origin")
);
--> statement-breakpoint
CREATE TABLE "logos" (
	"owner_id" text COLLATE "C" PRIMARY KEY NOT NULL,
	"content_type" text NOT NULL,
	"base64" text NOT NULL
);
--> statement-breakpoint
ALTER TABLE "passwordless_sessions" ADD COLUMN "app_id" text COLLATE "C";--> statement-breakpoint
ALTER TABLE "user_sessions" ADD COLUMN "app_id" text COLLATE "C";--> statement-breakpoint
ALTER TABLE "user_sessions" ADD COLUMN "parent_id" text COLLATE "C";--> statement-breakpoint
ALTER TABLE "user_sessions" ADD COLUMN "ends_with_parent" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "app_grants" ADD CONSTRAINT "app_grants_app_id_apps_id_fk" FOREIGN KEY ("app_id") REFERENCES "apps"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "app_grants" ADD CONSTRAINT "app_grants_user_session_id_user_sessions_id_fk" FOREIGN KEY ("user_session_id") REFERENCES "user_sessions"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "app_problems" ADD CONSTRAINT "app_problems_app_id_apps_id_fk" FOREIGN KEY ("app_id") REFERENCES "apps"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "app_problems" ADD CONSTRAINT "app_problems_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "app_tokens" ADD CONSTRAINT "app_tokens_code_hash_app_grants_code_hash_fk" FOREIGN KEY ("code_hash") REFERENCES "app_grants"("code_hash") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "app_grants_by_session" ON "app_grants" USING btree ("user_session_id");--> statement-breakpoint
CREATE INDEX "app_tokens_by_grant" ON "app_tokens" USING btree ("code_hash");--> statement-breakpoint
CREATE INDEX "passwordless_sessions_by_app" ON "passwordless_sessions" USING btree ("app_id","created_at") WHERE app_id is not null;--> statement-breakpoint
CREATE INDEX "user_sessions_by_app" ON "user_sessions" USING btree ("app_id","id") WHERE app_id is not null;