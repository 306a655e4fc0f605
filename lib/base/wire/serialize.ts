// Field by field, so that a new column never leaks into a response.

import type * as z from "zod";
import type * as row from "@/lib/base/db/schema";
import { ulidOf } from "@/lib/base/ids";
import { CONNECTION_TYPES, methodNames } from "./methods";
import type * as wire from "./schemas";

export const VERIFICATION_PREFIX = "_postern-challenge";

export interface OrganizationDetails extends row.Organization {
  domains: row.Domain[];
  admitsAnyone: boolean;
}

export interface ConnectionDetails extends row.Connection {
  provider: Pick<row.IdentityProvider, "id" | "kind" | "label"> | null;
  domains: row.Domain[];
}

export interface MembershipDetails extends row.Membership {
  user: row.User;
  organizationName: string;
}

export interface InvitationDetails extends row.Invitation {
  state: z.infer<typeof wire.Invitation>["state"];
}

function timestamps(of: { createdAt: Date; updatedAt?: Date }): { created_at: string; updated_at: string } {
  return { created_at: of.createdAt.toISOString(), updated_at: (of.updatedAt ?? of.createdAt).toISOString() };
}

export function fullName(user: row.User): string | null {
  return user.name ?? ([user.firstName, user.lastName].filter(Boolean).join(" ") || null);
}

export function serializeUser(user: row.User): z.infer<typeof wire.User> {
  return {
    object: "user",
    id: user.id,
    email: user.email,
    email_verified: user.emailVerified,
    first_name: user.firstName,
    last_name: user.lastName,
    name: fullName(user),
    profile_picture_url: user.profilePictureUrl,
    locale: user.locale,
    external_id: user.externalId,
    metadata: user.metadata,
    blocked_at: user.blockedAt?.toISOString() ?? null,
    last_sign_in_at: user.lastSignInAt?.toISOString() ?? null,
    ...timestamps(user),
  };
}

/** `account` is the user's at the provider that began the session, if one did. */
export function serializeProfile(
  user: row.User,
  session: row.UserSession,
  account?: { subject: string; kind: row.IdentityProvider["kind"] },
): z.infer<typeof wire.Profile> {
  return {
    object: "profile",
    id: `prof_${ulidOf(user.id)}`,
    idp_id: account?.subject ?? user.id,
    connection_id: session.connectionId,
    connection_type: account ? CONNECTION_TYPES[account.kind] : "MagicLink",
    organization_id: session.organizationId,
    email: user.email,
    first_name: user.firstName,
    last_name: user.lastName,
    name: fullName(user),
    raw_attributes: {},
    custom_attributes: {},
  };
}

export function serializeSession(session: row.UserSession, live: boolean): z.infer<typeof wire.Session> {
  return {
    object: "session",
    id: session.id,
    user_id: session.userId,
    ...(session.organizationId && { organization_id: session.organizationId }),
    ip_address: session.ip,
    user_agent: session.userAgent,
    auth_method: methodNames(session.method).session,
    status: session.endedAt ? "revoked" : live ? "active" : "expired",
    expires_at: session.expiresAt.toISOString(),
    ended_at: session.endedAt?.toISOString() ?? null,
    ...timestamps({ createdAt: session.createdAt, updatedAt: session.endedAt ?? session.lastSeenAt }),
  };
}

export function serializeMagicAuth(session: row.Attempt): Omit<z.infer<typeof wire.MagicAuth>, "code"> {
  return {
    object: "magic_auth",
    id: session.id,
    user_id: session.userId ?? "",
    email: session.email,
    expires_at: session.expiresAt.toISOString(),
    ...timestamps(session),
  };
}

export function serializeDomain(domain: row.Domain): z.infer<typeof wire.OrganizationDomain> {
  return {
    object: "organization_domain",
    id: domain.id,
    organization_id: domain.organizationId,
    domain: domain.domain,
    state: domain.state,
    verification_strategy: domain.strategy,
    verification_token: domain.verificationToken,
    verification_prefix: VERIFICATION_PREFIX,
    ...timestamps(domain),
  };
}

export function serializeOrganization(organization: OrganizationDetails): z.infer<typeof wire.Organization> {
  return {
    object: "organization",
    id: organization.id,
    name: organization.name,
    domains: organization.domains.map(serializeDomain),
    allow_profiles_outside_organization: organization.admitsAnyone,
    external_id: organization.externalId,
    metadata: organization.metadata,
    ...timestamps(organization),
  };
}

export function serializeMembership(membership: MembershipDetails): z.infer<typeof wire.OrganizationMembership> {
  return {
    object: "organization_membership",
    id: membership.id,
    user_id: membership.userId,
    organization_id: membership.organizationId,
    organization_name: membership.organizationName,
    status: membership.status,
    role: { slug: membership.roles[0] ?? "member" },
    roles: membership.roles.map((slug) => ({ slug })),
    directory_managed: false,
    custom_attributes: {},
    user: serializeUser(membership.user),
    ...timestamps(membership),
  };
}

export function serializeConnection(connection: ConnectionDetails): z.infer<typeof wire.Connection> {
  return {
    object: "connection",
    id: connection.id,
    ...(connection.organizationId && { organization_id: connection.organizationId }),
    name: connection.name,
    connection_type: connection.provider ? CONNECTION_TYPES[connection.provider.kind] : "MagicLink",
    state: connection.active ? "active" : "inactive",
    status: connection.active ? "linked" : "unlinked",
    external_key: ulidOf(connection.id),
    domains: connection.domains
      .filter(({ state }) => state === "verified")
      .map(({ id, domain }) => ({ object: "connection_domain", id, domain })),
    ...timestamps(connection),
  };
}

export function serializeEvent(event: row.StoredEvent): z.infer<typeof wire.Event> {
  return {
    object: "event",
    id: event.id,
    event: event.name,
    data: event.data,
    created_at: event.createdAt.toISOString(),
  };
}

export function serializeEndpoint(endpoint: row.WebhookEndpoint, secret: string): z.infer<typeof wire.WebhookEndpoint> {
  return {
    object: "webhook_endpoint",
    id: endpoint.id,
    endpoint_url: endpoint.url,
    secret,
    status: endpoint.enabled ? "enabled" : "disabled",
    events: endpoint.events,
    ...timestamps(endpoint),
  };
}

/** As events carry it: without the token and its URL. */
export function serializeInvitation(
  invitation: InvitationDetails,
): Omit<z.infer<typeof wire.Invitation>, "token" | "accept_invitation_url"> {
  return {
    object: "invitation",
    id: invitation.id,
    email: invitation.email,
    state: invitation.state,
    accepted_at: invitation.acceptedAt?.toISOString() ?? null,
    revoked_at: invitation.revokedAt?.toISOString() ?? null,
    expires_at: invitation.expiresAt.toISOString(),
    organization_id: invitation.organizationId,
    inviter_user_id: invitation.inviterUserId,
    accepted_user_id: invitation.acceptedAt && invitation.userId,
    role_slug: invitation.roleSlug,
    ...timestamps(invitation),
  };
}

function named(of: row.Role | row.Permission): Omit<z.infer<typeof wire.Permission>, "object" | "system"> {
  const { id, slug, name, description } = of;
  return { id, slug, name, description, resource_type_slug: "organization", ...timestamps(of) };
}

export function serializeRole(role: row.Role): z.infer<typeof wire.Role> {
  return {
    object: "role",
    ...named(role),
    type: role.organizationId ? "OrganizationRole" : "EnvironmentRole",
    permissions: role.permissions,
  };
}

export function serializePermission(permission: row.Permission): z.infer<typeof wire.Permission> {
  return { object: "permission", ...named(permission), system: false };
}
