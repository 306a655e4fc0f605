import type { Actor, ActorRole } from "./actor";

interface KindOfChange {
  label: string;
  /** Who may make it, beside an owner, the command and the configuration file, who may make any. */
  alsoBy: ActorRole[];
}

function kind(label: string, ...alsoBy: ActorRole[]): KindOfChange {
  return { label, alsoBy };
}

/** Every change, and who may make it. The audit log records each. The names are stored, so never rename one. */
export const CHANGES = {
  "user.created": kind("Added a user", "api_key"),
  "user.updated": kind("Edited a user", "api_key", "support", "self"),
  "user.address_changed": kind("Changed a user's address", "api_key"),
  "user.blocked": kind("Blocked a user", "support", "api_key"),
  "user.unblocked": kind("Unblocked a user", "support", "api_key"),
  "user.deleted": kind("Deleted a user", "api_key"),
  "user.signed_out": kind("Signed a user out everywhere", "self", "support"),
  "device.ended": kind("Signed a device out", "self", "api_key", "support"),
  "passkey.added": kind("Added a passkey", "self"),
  "passkey.renamed": kind("Renamed a passkey", "self"),
  "passkey.removed": kind("Removed a passkey", "self"),
  "passkeys.reset": kind("Reset a user's passkeys"),
  "passkey_offer.turned_on": kind("Turned the offer of a passkey on"),
  "passkey_offer.turned_off": kind("Turned the offer of a passkey off"),
  "enrolment.closed": kind("Closed the enrolment of passkeys"),
  "enrolment.opened": kind("Opened the enrolment of passkeys"),
  "operator_link.made": kind("Made an operator's link"),
  "admin.added": kind("Added an admin"),
  "admin.added_supporter": kind("Added an admin for support"),
  "admin.removed": kind("Removed an admin"),
  "admin.named_first": kind("Named the first admin", "setup"),

  "organization.created": kind("Created an organization", "api_key"),
  "organization.updated": kind("Edited an organization", "api_key"),
  "organization.deleted": kind("Deleted an organization", "api_key"),
  "connection.created": kind("Added a connection"),
  "connection.updated": kind("Edited a connection"),
  "connection.deleted": kind("Deleted a connection", "api_key"),
  "provider.created": kind("Added a provider"),
  "provider.updated": kind("Edited a provider"),
  "provider.required": kind("Made a provider required"),
  "provider.made_optional": kind("Made a provider optional"),
  "provider.deleted": kind("Deleted a provider"),
  "identity.untied": kind("Untied a user from an account at a provider"),
  "domain.added": kind("Added a domain", "api_key"),
  "domain.added_verified": kind("Added a verified domain"),
  "domain.checked": kind("Checked a domain's DNS record", "api_key"),
  "domain.verified": kind("Marked a domain as verified"),
  "domain.moved": kind("Moved a domain to another connection"),
  "domain.removed": kind("Removed a domain", "api_key"),

  "membership.created": kind("Added a member", "api_key"),
  "membership.list_added": kind("Added a list of members"),
  "membership.joined": kind("Joined an organization", "self"),
  "membership.roles_changed": kind("Changed a member's roles", "api_key", "manager"),
  "membership.deactivated": kind("Deactivated a member", "api_key", "manager"),
  "membership.reactivated": kind("Reactivated a member", "api_key", "manager"),
  "membership.deleted": kind("Removed a member", "api_key", "manager"),
  "invitation.created": kind("Sent an invitation", "api_key", "manager"),
  "invitation.list_sent": kind("Invited a list of people"),
  "invitation.resent": kind("Sent an invitation again", "api_key", "support", "manager"),
  "invitation.accepted": kind("Accepted an invitation", "api_key", "self"),
  "invitation.revoked": kind("Revoked an invitation", "api_key", "support"),
  "role.created": kind("Added a role", "api_key"),
  "role.updated": kind("Edited a role", "api_key"),
  "role.deleted": kind("Deleted a role", "api_key"),
  "permission.created": kind("Added a permission", "api_key"),
  "permission.updated": kind("Edited a permission", "api_key"),
  "permission.deleted": kind("Deleted a permission", "api_key"),
  "record.imported": kind("Imported from WorkOS"),

  "app.created": kind("Added an app"),
  "app.updated": kind("Edited an app"),
  "app.turned_on": kind("Turned an app on"),
  "app.turned_off": kind("Turned an app off"),
  "app.passkey_required": kind("Required a passkey for an app"),
  "app.passkey_made_optional": kind("Made a passkey optional for an app"),
  "app.secret_rotated": kind("Rotated an app's secret"),
  "app.problems_cleared": kind("Cleared an app's problems"),
  "app.deleted": kind("Deleted an app"),
  "webhook.created": kind("Added a webhook endpoint", "api_key"),
  "webhook.updated": kind("Edited a webhook endpoint", "api_key"),
  "webhook.deleted": kind("Deleted a webhook endpoint", "api_key"),
  "webhook.secret_viewed": kind("Viewed a webhook secret"),
  "webhook.replayed": kind("Replayed a webhook"),

  "link.sent_again": kind("Sent a mail again", "support"),
  "link.revoked": kind("Revoked a link", "support"),
  "sessions.exported": kind("Exported sessions"),
  "limits.cleared": kind("Cleared limits", "support"),
  "held_address.cleared": kind("Cleared a held address"),
  "blocked_domain.added": kind("Blocked a domain"),
  "blocked_domain.removed": kind("Unblocked a domain"),
  "throwaway_domains.blocked": kind("Blocked throwaway domains"),
  "throwaway_domains.unblocked": kind("Unblocked throwaway domains"),
  "feedback_url.viewed": kind("Viewed a feedback URL"),
  "subscription.dismissed": kind("Dismissed an SNS subscription"),
  "test_mail.sent": kind("Sent a test mail"),

  "api_key.created": kind("Created an API key"),
  "api_key.revoked": kind("Revoked an API key"),
  "redirect_uri.added": kind("Added a redirect URI"),
  "redirect_uri.removed": kind("Removed a redirect URI"),
  "redirect_uri.made_default": kind("Changed the default redirect URI"),
  "appearance.changed": kind("Changed the appearance"),
  "signing_keys.rotated": kind("Rotated the signing key"),
} satisfies Record<string, KindOfChange>;

export type ChangeKind = keyof typeof CHANGES;

export function mayMake({ role }: Actor, name: ChangeKind): boolean {
  return role === "owner" || role === "command" || role === "config_file" || CHANGES[name].alsoBy.includes(role);
}

/** Whether the actor may not make this change to an admin's account. An API key must not bring a blocked admin back. */
export function sparesAdmins({ role }: Actor, name: ChangeKind): boolean {
  return role === "support" || (role === "api_key" && name === "user.unblocked");
}
