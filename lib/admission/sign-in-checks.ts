// The checks on a sign-in. Each returns the reason why it fails, or null. Only admission.ts calls them.

import type { Connection, Proof, Refusal } from "@/lib/base/db/schema";
import { blocksApply } from "./blocked-domains";
import type { Facts } from "./facts";
import type { Rules } from "./person";
import { isAdmin, isDeactivatedIn, isMemberOf } from "./person";
import type { StepUp } from "./reasons";
import { isProviderUsable, usedProviderCounts } from "./vouching";

/** A block covers the whole mailbox, except ordinary users who were there before it. */
export function checkNotBlocked({ user, mailboxBlockedAt }: Facts): Refusal | null {
  if (user?.blockedAt) return "user_blocked";
  if (!mailboxBlockedAt) return null;
  const wasThereBefore = user && !user.provisional && (user.inMailboxSince ?? user.createdAt) < mailboxBlockedAt;
  return wasThereBefore ? null : "user_blocked";
}

/** Without a `proof`, the question is whether any way in is left. */
export function checkProviderRules(facts: Facts, proof: Proof | undefined): Refusal | null {
  if (proof === "operator") return null;
  const required = facts.provider?.required;
  const isOwn = proof === "provider" && Boolean(facts.usedProvider?.organizationId);
  if (required && proof && !isOwn) return "sso_required";
  if ((required || isOwn) && !isProviderUsable(facts)) return "provider_unavailable";
  return proof === "provider" && !usedProviderCounts(facts) ? "provider_unavailable" : null;
}

/** A passkey outlives its mailbox, as when someone has left a company. */
export function checkMailboxProvedLately(rules: Rules, { user, now }: Facts): Refusal | null {
  const days = rules.POSTERN_MAILBOX_RECHECK_DAYS;
  const provedAt = (user?.mailboxProvedAt ?? user?.createdAt)?.getTime() ?? 0;
  return days > 0 && now.getTime() - provedAt > days * 86_400_000 ? "mailbox_recheck" : null;
}

export function checkDomainNotBlocked(rules: Rules, facts: Facts): Refusal | null {
  const blocked = facts.domainBlocks && blocksApply(facts.email, facts.domainBlocks);
  return blocked && !isAdmin(rules, facts) ? "domain_blocked" : null;
}

/** An organization's connection admits its members, the people whom it has invited, and its audience. */
export function checkOrganizationAdmits(facts: Facts, { id, organizationId, audience }: Connection): Refusal | null {
  if (isDeactivatedIn(facts, organizationId)) return "membership_inactive";
  const inAudience = audience === "anyone" || (audience === "domains" && facts.domain?.connectionId === id);
  const invited = facts.invitations.some((invitation) => invitation.organizationId === organizationId);
  return isMemberOf(facts, organizationId) || invited || inAudience ? null : "not_a_member";
}

/** The default connection is no way around the organization that has verified the address's domain. */
export function checkDomainOwnerAllows(facts: Facts): Refusal | null {
  const { domain } = facts;
  if (domain && !domain.connectionActive) return domain.connectionId ? "connection_inactive" : "no_connection";
  return isDeactivatedIn(facts, domain?.organizationId) ? "membership_inactive" : null;
}

/** Closed sign-up admits existing users. One that only an invitation made counts while an invitation is pending. */
export function checkSignUpAllows(rules: Rules, { user, invitations }: Facts): Refusal | null {
  const exists = user && (!user.provisional || invitations.length > 0);
  return rules.POSTERN_SIGN_UP === "open" || exists ? null : "sign_up_closed";
}

/** A scanner can click a button, so one click must neither accept an invitation nor bring an outsider in. */
export function checkOneClickAllowed(facts: Facts, { confirmation, organizationId }: Connection): StepUp | null {
  const belongs =
    !organizationId || isMemberOf(facts, organizationId) || facts.domain?.organizationId === organizationId;
  return confirmation === "button" && belongs && facts.invitations.length === 0 ? null : "weak_proof";
}
