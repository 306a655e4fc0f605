// The shape of POSTERN_CONFIG_FILE. The descriptions are what an editor shows, through the JSON Schema.

import * as z from "zod";
import { PRESET_NAMES } from "@/lib/directory/providers/providers";

const line = z
  .string()
  .trim()
  .min(1, "It cannot be empty.")
  .max(256, "Use at most 256 characters.")
  .refine((value) => !/\p{Cc}/u.test(value), "Keep it to one line.");

function list(description: string): z.ZodOptional<z.ZodArray<z.ZodString>> {
  return z.array(z.string()).optional().describe(description);
}

function text(description: string): z.ZodOptional<z.ZodString> {
  return z.string().optional().describe(description);
}

function flag(description: string): z.ZodOptional<z.ZodBoolean> {
  return z.boolean().optional().describe(description);
}

const secret = z
  .union([z.string(), z.strictObject({ env: z.string().describe("The environment variable that holds it.") })], {
    error: 'Give the secret as text, or as { "env": "NAME" }.',
  })
  .describe('The secret itself, or { "env": "NAME" }.');

const organization = z.strictObject({
  slug: z
    .string()
    .regex(/^[a-z0-9]([a-z0-9-]{0,62}[a-z0-9])?$/, "Use up to 64 lowercase letters, digits and dashes.")
    .describe("Its name in URLs, in groups and in the rest of this file."),
  name: line.optional().describe("What people see. The default is the slug."),
  id: text("To take over an organization that exists, or to change its slug."),
  domains: list("All of its domains, which count as verified. Leave this out to manage them in the console."),
});

const role = z.strictObject({
  slug: z.string().describe("Its name in tokens and in audiences."),
  name: line.optional().describe("What people see. The default is the slug."),
  description: line.optional(),
  permissions: list("Slugs such as posts:write. Those that do not exist are added."),
});

const provider = z.strictObject({
  name: z.string().describe("Its name in the redirect URI, /auth/provider/<name>/callback."),
  preset: z
    .enum(PRESET_NAMES)
    .optional()
    .describe("Without an organization, google and microsoft are buttons for everyone."),
  organization: text("The slug or id of the organization whose provider it is."),
  domains: list("Whose addresses it may vouch for."),
  issuer: text("The provider's issuer URL."),
  client_id: z.string(),
  client_secret: secret,
  required: flag("Those addresses can sign in no other way."),
  console: flag("Admins can open the console through it."),
  label: text("What follows “Continue with”."),
  role_claim: text("The claim that gives roles."),
  roles: list("The role for each of its values, as value=role."),
});

const app = z.strictObject({
  client_id: z.string().describe("2 to 64 letters, digits, dots, dashes and underscores."),
  name: line.optional().describe("What people see. The default is the client id."),
  client_secret: secret.optional(),
  public: flag("A browser or native app, without a secret."),
  redirect_uris: list("Where OpenID Connect returns to."),
  logout_uris: list("Where a logout may return to."),
  backchannel_logout_uri: text("Where the app takes logout notices."),
  resources: list("The APIs that it may ask tokens for."),
  client_credentials: flag("It can get tokens of its own, as a script does."),
  guard: text("The origin of a site to put behind the gate."),
  public_paths: list("The parts of that site which need no sign-in."),
  allow_preflight: flag("Let CORS preflights through to that site."),
  allow_clients: list("The client ids of scripts whose own tokens open that site."),
  everyone: flag("It is for everyone who can sign in."),
  organizations: list("Or for the members of these, each a slug or an id, perhaps with :<role>."),
  url: text("Its link on people's account pages."),
  session_hours: z.int().optional().describe("Ask for a new sign-in once the last is older."),
  passkey: z.enum(["required", "optional"]).optional(),
  logo: text("An image's path, from this file's directory."),
  enabled: flag("False turns it off."),
});

export const SECTIONS = { organizations: organization, roles: role, providers: provider, apps: app };

export const configSchema = z
  .strictObject({
    $schema: z.string().optional(),
    organizations: z.array(organization).default([]),
    roles: z.array(role).default([]),
    providers: z.array(provider).default([]),
    apps: z.array(app).default([]),
  })
  .meta({ title: "Postern's configuration file" });

export type Section = keyof typeof SECTIONS;
export type Secret = z.infer<typeof secret>;
export type Entry<Name extends Section> = z.infer<(typeof SECTIONS)[Name]>;

export function configJsonSchema(): object {
  // Draft 7 is the newest that every editor reads. The last two words tell VS Code what JSON itself would forbid.
  return {
    ...z.toJSONSchema(configSchema, { io: "input", target: "draft-7" }),
    allowComments: true,
    allowTrailingCommas: true,
  };
}
