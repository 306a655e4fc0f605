// WorkOS's records, turned into our rows with their ids and times kept.
import * as z from "zod";
import { canonicalDomain, canonicalEmail } from "@/lib/base/addresses/email";
import { randomToken } from "@/lib/base/secrets/tokens";
import { isStorable } from "@/lib/base/text";

const id = z.string().regex(/^[a-z_]{1,32}_[0-9A-Za-z]{1,64}$/, "is not an id");
const text = z.string().refine(isStorable, "holds a character that cannot be stored");
const optionalText = text.nullish().transform((value) => value || null);
const time = z.iso
  .datetime({ offset: true })
  .nullish()
  .transform((value) => (value ? new Date(value) : undefined));
const metadata = z
  .record(text, text)
  .nullish()
  .transform((value) => value ?? {});
const common = { id, created_at: time, updated_at: time };

function canonical(parse: (input: string) => string | null, problem: string): z.ZodType<string, string> {
  return z.string().transform(parse).pipe(z.string(problem));
}

function idAndTimes(record: z.infer<z.ZodObject<typeof common>>): {
  id: string;
  createdAt: Date | undefined;
  updatedAt: Date | undefined;
} {
  return { id: record.id, createdAt: record.created_at, updatedAt: record.updated_at };
}

export const UserRecord = z
  .object({
    ...common,
    email: canonical(canonicalEmail, "is not one valid address"),
    email_verified: z.boolean().default(false),
    first_name: optionalText,
    last_name: optionalText,
    name: optionalText,
    locale: optionalText,
    profile_picture_url: optionalText,
    external_id: optionalText,
    last_sign_in_at: time,
    metadata,
  })
  .transform((user) => ({
    ...idAndTimes(user),
    email: user.email,
    emailVerified: user.email_verified,
    firstName: user.first_name,
    lastName: user.last_name,
    name: user.name,
    locale: user.locale,
    profilePictureUrl: user.profile_picture_url,
    externalId: user.external_id,
    lastSignInAt: user.last_sign_in_at,
    metadata: user.metadata,
  }));

export const OrganizationRecord = z
  .object({
    ...common,
    name: text.min(1),
    external_id: optionalText,
    metadata,
  })
  .transform((organization) => ({
    ...idAndTimes(organization),
    name: organization.name,
    externalId: organization.external_id,
    metadata: organization.metadata,
  }));

/** What leads to an organization's other records, readable even when the rest of it is not. */
export const OrganizationOutline = z.object({
  id,
  domains: z.array(z.unknown()).catch([]),
  allow_profiles_outside_organization: z.boolean().catch(false),
});

export const DomainRecord = z
  .object({
    ...common,
    domain: canonical(canonicalDomain, "is not a domain name"),
    state: optionalText,
    verification_strategy: optionalText,
    verification_token: optionalText,
  })
  .transform((domain) => ({
    ...idAndTimes(domain),
    domain: domain.domain,
    state:
      domain.state === "verified" || domain.state === "legacy_verified" ? ("verified" as const) : ("pending" as const),
    strategy: domain.verification_strategy === "manual" ? ("manual" as const) : ("dns" as const),
    verificationToken: domain.verification_token ?? randomToken().slice(0, 32),
  }));

const role = z.object({ slug: text.min(1) });

export const MembershipRecord = z
  .object({
    ...common,
    user_id: id,
    status: z.enum(["active", "inactive", "pending"]),
    role: role.nullish(),
    roles: z.array(role).nullish(),
  })
  .transform((membership) => ({
    ...idAndTimes(membership),
    userId: membership.user_id,
    status: membership.status,
    roles: membership.roles?.length ? membership.roles.map(({ slug }) => slug) : [membership.role?.slug ?? "member"],
  }));

const named = { ...common, slug: text.min(1), name: text.min(1), description: optionalText };

export const PermissionRecord = z
  .object(named)
  .transform(({ slug, name, description, ...record }) => ({ ...idAndTimes(record), slug, name, description }));

export const RoleRecord = z
  .object({ ...named, permissions: z.array(text).nullish() })
  .transform(({ slug, name, description, permissions, ...record }) => ({
    ...idAndTimes(record),
    slug,
    name,
    description,
    permissions: permissions ?? [],
  }));

/** An organization's list also holds the roles that all have. */
export const OwnRole = z.object({ type: z.literal("OrganizationRole") });
