// Questions about a person that several of admission's checks ask.

import type { ConsoleRole } from "@/lib/audit/actor";
import type { Refusal } from "@/lib/base/db/schema";
import type { Settings } from "@/lib/base/settings/settings";
import type { AppFacts, Facts } from "./facts";
import { membershipIn } from "./facts";

export type Rules = Pick<
  Settings,
  | "POSTERN_SIGN_UP"
  | "POSTERN_ADMIN_EMAILS"
  | "POSTERN_ADMIN_PASSKEY"
  | "POSTERN_MAILBOX_RECHECK_DAYS"
  | "POSTERN_ADMIN_SESSION_HOURS"
  | "sessionSeconds"
>;

export function consoleRoleOf(rules: Rules, { email, storedRole }: Facts): ConsoleRole | null {
  return rules.POSTERN_ADMIN_EMAILS.includes(email) ? "owner" : storedRole;
}

export function isAdmin(rules: Rules, facts: Facts): boolean {
  return consoleRoleOf(rules, facts) !== null;
}

export function isMemberOf(facts: Facts, organizationId: string | null): boolean {
  return membershipIn(facts, organizationId)?.status === "active";
}

/** Deactivating an address also keeps out its plus-tagged variants, unless they are active members themselves. */
export function isDeactivatedIn(facts: Facts, organizationId: string | null | undefined): boolean {
  const organization = facts.organizations.get(organizationId ?? "");
  return organization?.membership?.status === "inactive" || (organization?.mailboxDeactivated ?? false);
}

/** Why the person cannot act in an organization, which the facts must cover. Null if they can. */
export function whyNotIn(facts: Facts, organizationId: string): Refusal | null {
  const organization = facts.organizations.get(organizationId);
  if (!organization?.membership) return "not_a_member";
  if (organization.membership.status !== "active") return "membership_inactive";
  return organization.hasActiveConnection ? null : "no_connection";
}

/** The memberships by which the user is in the audience of the app that the facts cover. */
export function audienceMemberships({ app }: Facts): AppFacts["memberships"] {
  return app?.memberships.filter(({ status, hasActiveConnection }) => status === "active" && hasActiveConnection) ?? [];
}
