// Who may be in. Every path that gives or continues access asks `denialOf`, and has no rule of its own.
// The numbers are the rows of the table in docs/sign-in.md.
import type { Connection, Proof, Refusal, UserSession } from "@/lib/base/db/schema";
import type { Settings } from "@/lib/base/settings/settings";
import { blocksApply } from "./blocked-domains";
import type { AppFacts, Facts, OrganizationFacts } from "./facts";

type Rules = Pick<Settings, "POSTERN_SIGN_UP" | "POSTERN_ADMIN_EMAILS">;
type Held = Pick<UserSession, "proof" | "provedEmail" | "organizationId" | "appId">;

export type SessionAccess = "stay_in" | "manage_account" | "open_console";

/** To switch organization or enter an app is to `stay_in` with the session as it would be afterwards. */
export type Access = { to: "sign_in" | "confirm_by_button" } | { to: SessionAccess; session: Held };

export type Denial = Refusal | "address_changed" | "weak_proof" | "not_an_admin" | "app_off" | "not_in_audience";

export const DENIAL_REASONS: Record<Denial, string> = {
  no_connection: "There is no active connection to sign in through.",
  connection_inactive: "The connection is turned off.",
  user_blocked: "The user is blocked, or another address of the same mailbox is.",
  membership_inactive: "The user's membership of the organization is not active, or one of the same mailbox is not.",
  not_a_member: "The address is not a member of the organization, and the connection does not admit its domain.",
  sign_up_closed: "Sign-up is closed and no user has this address.",
  domain_blocked: "The address has no user, and its domain is blocked.",
  address_changed: "The user's address was changed.",
  weak_proof: "This needs a new sign-in on the login page.",
  not_an_admin: "The user is not an admin.",
  app_off: "The app is turned off or deleted.",
  not_in_audience: "The user is not in the app's audience.",
};

/** Null admits. */
export function denialOf(rules: Rules, facts: Facts, access: { to: "sign_in" }): Refusal | null;
export function denialOf(rules: Rules, facts: Facts, access: Access): Denial | null;
export function denialOf(rules: Rules, facts: Facts, access: Access): Denial | null {
  const { connection, user, mailboxBlockedAt } = facts;
  // 1
  if (!connection) return "no_connection";
  if (!connection.active) return "connection_inactive";
  // 2
  // A user who was there before their mailbox's block is spared, but not one that only an invitation made.
  const spared = user && !user.provisional && mailboxBlockedAt && user.createdAt < mailboxBlockedAt;
  if (user?.blockedAt || (mailboxBlockedAt && !spared)) return "user_blocked";

  if ("session" in access) return sessionDenial(rules, facts, connection, access.to, access.session);
  // 3
  if (facts.domainBlocks && blocksApply(facts.email, facts.domainBlocks) && !isAdmin(rules, facts))
    return "domain_blocked";
  const refusal = connection.organizationId ? organizationRefusal(facts, connection) : defaultRefusal(rules, facts);
  // 8
  return refusal ?? (access.to === "confirm_by_button" && !buttonApplies(facts, connection) ? "weak_proof" : null);
}

export function isAdmin(rules: Rules, { email, storedAdmin }: Facts): boolean {
  return storedAdmin || rules.POSTERN_ADMIN_EMAILS.includes(email);
}

/** Format 1 recorded only whether its own form had proved the address. Its migration marks the other cases. */
function proofOf({ proof, provedEmail }: Held): Proof {
  return proof ?? (provedEmail ? "mailbox" : "caller");
}

function organizationIn(facts: Facts, id: string | null): OrganizationFacts | undefined {
  return facts.organizations.get(id ?? "");
}

function isDeactivated(organization: OrganizationFacts | undefined): boolean {
  return organization?.membership?.status === "inactive" || (organization?.mailboxDeactivated ?? false);
}

function isDeactivatedAtOwnDomain(facts: Facts): boolean {
  return isDeactivated(organizationIn(facts, facts.domain?.organizationId ?? null));
}

function organizationRefusal(facts: Facts, { id, organizationId, audience }: Connection): Refusal | null {
  const organization = organizationIn(facts, organizationId);
  // 4
  if (isDeactivated(organization)) return "membership_inactive";
  // 5
  const inAudience = audience === "anyone" || (audience === "domains" && facts.domain?.connectionId === id);
  const invited = facts.invitations.some((invitation) => invitation.organizationId === organizationId);
  return organization?.membership?.status === "active" || invited || inAudience ? null : "not_a_member";
}

function defaultRefusal(rules: Rules, facts: Facts): Refusal | null {
  const { domain, user } = facts;
  if (isAdmin(rules, facts)) return null;
  // 6
  if (domain && !domain.connectionActive) return domain.connectionId ? "connection_inactive" : "no_connection";
  if (isDeactivatedAtOwnDomain(facts)) return "membership_inactive";
  // 7
  const counts = user && (!user.provisional || facts.invitations.length > 0);
  return rules.POSTERN_SIGN_UP === "open" || counts ? null : "sign_up_closed";
}

function buttonApplies(facts: Facts, { confirmation, organizationId }: Connection): boolean {
  // A sign-in can accept an invitation, which no scanner may.
  if (facts.invitations.length > 0) return false;
  const isMember = organizationIn(facts, organizationId)?.membership?.status === "active";
  return confirmation === "button" && (!organizationId || isMember || facts.domain?.organizationId === organizationId);
}

function sessionDenial(
  rules: Rules,
  facts: Facts,
  connection: Connection,
  to: SessionAccess,
  session: Held,
): Denial | null {
  const proof = proofOf(session);
  // 7: only an invitation let them in.
  if (facts.user?.provisional && facts.invitations.length === 0 && !isAdmin(rules, facts)) return "sign_up_closed";
  // 9
  if (session.provedEmail && session.provedEmail !== facts.email) return "address_changed";
  // 10
  if (!connection.organizationId && isDeactivatedAtOwnDomain(facts) && !isAdmin(rules, facts))
    return "membership_inactive";
  for (const id of [connection.organizationId, session.organizationId]) {
    if (!id) continue;
    const organization = organizationIn(facts, id);
    if (!organization?.membership) return "not_a_member";
    if (organization.membership.status !== "active") return "membership_inactive";
    if (!organization.hasActiveConnection) return "no_connection";
  }
  // 11
  if (proof === "button" && (to !== "stay_in" || session.organizationId !== connection.organizationId))
    return "weak_proof";
  // 12
  if ((to === "open_console" || session.appId) && proof !== "mailbox") return "weak_proof";
  if (to === "open_console" && !isAdmin(rules, facts)) return "not_an_admin";
  // 13
  if (!session.appId) return null;
  if (facts.app?.id !== session.appId || !facts.app.enabled) return "app_off";
  return facts.app.everyone || audienceMemberships(facts).length > 0 ? null : "not_in_audience";
}

/** The memberships by which the user is in the audience of the app that the facts cover. */
export function audienceMemberships({ app }: Facts): AppFacts["memberships"] {
  return app?.memberships.filter(({ status, hasActiveConnection }) => status === "active" && hasActiveConnection) ?? [];
}
