// The objects of the API and of events. Each has every field that the strictest WorkOS SDK, Python's, requires.
import * as z from "zod";

const text = z.string();
const nullableText = text.nullable();
const time = z.iso.datetime();
const timestamps = { created_at: time, updated_at: time };
const metadata = z.record(text, text);
const role = z.object({ slug: text });

export const User = z.object({
  object: z.literal("user"),
  id: text,
  email: text,
  email_verified: z.boolean(),
  first_name: nullableText,
  last_name: nullableText,
  name: nullableText,
  profile_picture_url: nullableText,
  locale: nullableText,
  external_id: nullableText,
  metadata,
  blocked_at: time.nullable(),
  last_sign_in_at: time.nullable(),
  ...timestamps,
});

const ConnectionType = z.enum(["MagicLink", "GenericOIDC", "EntraIdOIDC", "OktaOIDC", "GoogleOAuth", "MicrosoftOAuth"]);

export const Identity = z.object({
  idp_id: text,
  type: z.literal("OAuth"),
  provider: z.enum(["GoogleOAuth", "MicrosoftOAuth"]),
});

export const Profile = z.object({
  object: z.literal("profile"),
  id: text,
  idp_id: text,
  connection_id: text,
  connection_type: ConnectionType,
  organization_id: nullableText,
  email: text,
  first_name: nullableText,
  last_name: nullableText,
  name: nullableText,
  raw_attributes: z.object({}),
  custom_attributes: z.object({}),
});

export const Session = z.object({
  object: z.literal("session"),
  id: text,
  user_id: text,
  organization_id: text.optional(),
  ip_address: nullableText,
  user_agent: nullableText,
  auth_method: z.enum(["magic_code", "sso", "oauth", "passkey"]),
  status: z.enum(["active", "expired", "revoked"]),
  expires_at: time,
  ended_at: time.nullable(),
  ...timestamps,
});

export const PasswordlessSession = z.object({
  object: z.literal("passwordless_session"),
  id: text,
  email: text,
  expires_at: time,
  link: text,
});

export const MagicAuth = z.object({
  object: z.literal("magic_auth"),
  id: text,
  user_id: text,
  email: text,
  code: text,
  expires_at: time,
  ...timestamps,
});

export const OrganizationDomain = z.object({
  object: z.literal("organization_domain"),
  id: text,
  organization_id: text,
  domain: text,
  state: z.enum(["pending", "verified", "failed"]),
  verification_strategy: z.enum(["dns", "manual"]),
  verification_token: text,
  verification_prefix: text,
  ...timestamps,
});

export const Organization = z.object({
  object: z.literal("organization"),
  id: text,
  name: text,
  domains: z.array(OrganizationDomain),
  allow_profiles_outside_organization: z.boolean(),
  external_id: nullableText,
  metadata,
  ...timestamps,
});

export const OrganizationMembership = z.object({
  object: z.literal("organization_membership"),
  id: text,
  user_id: text,
  organization_id: text,
  organization_name: text,
  status: z.enum(["active", "inactive", "pending"]),
  role,
  roles: z.array(role),
  directory_managed: z.boolean(),
  custom_attributes: z.object({}),
  user: User,
  ...timestamps,
});

export const Connection = z.object({
  object: z.literal("connection"),
  id: text,
  organization_id: text.optional(),
  name: text,
  connection_type: ConnectionType,
  state: z.enum(["active", "inactive"]),
  status: z.enum(["linked", "unlinked"]),
  external_key: text,
  domains: z.array(z.object({ object: z.literal("connection_domain"), id: text, domain: text })),
  ...timestamps,
});

export const Event = z.object({
  object: z.literal("event"),
  id: text,
  event: text,
  data: z.record(text, z.unknown()),
  created_at: time,
});

export const WebhookEndpoint = z.object({
  object: z.literal("webhook_endpoint"),
  id: text,
  endpoint_url: text,
  secret: text,
  status: z.enum(["enabled", "disabled"]),
  events: z.array(text),
  ...timestamps,
});

export const Authentication = z.object({
  user: User,
  access_token: text,
  refresh_token: text,
  organization_id: text.optional(),
  authentication_method: z.enum(["MagicAuth", "SSO", "GoogleOAuth", "MicrosoftOAuth", "Passkey"]),
});

export const Invitation = z.object({
  object: z.literal("invitation"),
  id: text,
  email: text,
  state: z.enum(["pending", "accepted", "expired", "revoked"]),
  accepted_at: time.nullable(),
  revoked_at: time.nullable(),
  expires_at: time,
  organization_id: nullableText,
  inviter_user_id: nullableText,
  accepted_user_id: nullableText,
  role_slug: nullableText,
  token: text,
  accept_invitation_url: text,
  ...timestamps,
});

const named = { id: text, slug: text, name: text, description: nullableText, resource_type_slug: text, ...timestamps };

export const Role = z.object({
  object: z.literal("role"),
  type: z.enum(["EnvironmentRole", "OrganizationRole"]),
  permissions: z.array(text),
  ...named,
});

export const Permission = z.object({ object: z.literal("permission"), system: z.boolean(), ...named });
