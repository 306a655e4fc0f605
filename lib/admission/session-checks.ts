// The checks on a session. Each returns the reason why it fails, or null. Only admission.ts calls them.

import type { Connection, UserSession } from "@/lib/base/db/schema";
import { MANAGE_MEMBERS } from "@/lib/directory/roles/roles";
import type { Facts } from "./facts";
import type { Rules } from "./person";
import { audienceMemberships, isAdmin, isDeactivatedIn, whyNotIn } from "./person";
import type { ProvedSession } from "./proofs";
import { countingProofs, lastProvedAt, oldestUsable, provedAt, provedWithin } from "./proofs";
import type { Denial, StepUp } from "./reasons";

export type SessionAccess = "stay_in" | "manage_account" | "open_console";

/** The parts of a session that admission goes by. */
export type SessionState = ProvedSession & Pick<UserSession, "organizationId" | "appId">;

export interface SessionQuestion {
  rules: Rules;
  facts: Facts;
  connection: Connection;
  session: SessionState;
  to: SessionAccess;
}

/** Someone whom only an invitation let in stays only while an invitation is pending. */
export function checkStillInvited({ rules, facts }: SessionQuestion): Denial | null {
  const lapsed = facts.user?.provisional && facts.invitations.length === 0;
  return lapsed && !isAdmin(rules, facts) ? "sign_up_closed" : null;
}

/** A session's own expiry goes by the setting as it was then. This holds it to a shorter one. */
export function checkNotTooOld(question: SessionQuestion): Denial | null {
  const { session } = question;
  return Math.max(lastProvedAt(session), session.createdAt.getTime()) > oldestUsable(question)
    ? null
    : "session_too_old";
}

export function checkSameAddress({ facts, session }: SessionQuestion): Denial | null {
  return session.provedEmail && session.provedEmail !== facts.email ? "address_changed" : null;
}

/** A session ends with the provider that began it, and so does any other once a provider is required. */
export function checkSomeProofCounts(question: SessionQuestion): Denial | null {
  if (Object.keys(countingProofs(question)).length > 0) return null;
  return question.facts.provider?.required ? "sso_required" : "provider_unavailable";
}

/** Someone who is deactivated by the owner of their domain cannot stay in through the default connection. */
export function checkNotDeactivatedAtOwnDomain({ rules, facts, connection }: SessionQuestion): Denial | null {
  const keptOut = !connection.organizationId && isDeactivatedIn(facts, facts.domain?.organizationId);
  return keptOut && !isAdmin(rules, facts) ? "membership_inactive" : null;
}

/** Both the organization whose connection admits the session and the one that it acts in must still have the person. */
export function checkStillMember({ facts, connection, session }: SessionQuestion): Denial | null {
  const whyNot = (id: string | null): Denial | null => (id ? whyNotIn(facts, id) : null);
  return whyNot(connection.organizationId) ?? whyNot(session.organizationId);
}

/** An API key or a one-click confirmation never opens the console or an app. */
export function checkProofIsEnough(question: SessionQuestion): StepUp | null {
  const { connection, session, to } = question;
  // A one-click confirmation may be a scanner's, so it opens only its connection's organization.
  const goesFurther = to === "manage_account" || session.organizationId !== connection.organizationId;
  const purpose = to === "open_console" ? "console" : session.appId ? "apps" : goesFurther ? "account" : null;
  return !purpose || provedAt(question, purpose) ? null : "weak_proof";
}

export function checkAdminForConsole({ rules, facts, to }: SessionQuestion): Denial | null {
  return to === "open_console" && !isAdmin(rules, facts) ? "not_an_admin" : null;
}

export function checkIsManager(permissions: string[]): Denial | null {
  return permissions.includes(MANAGE_MEMBERS) ? null : "not_a_manager";
}

export function checkInAppAudience({ facts, session }: SessionQuestion): Denial | null {
  if (!session.appId) return null;
  if (facts.app?.id !== session.appId || !facts.app.enabled) return "app_off";
  return facts.app.everyone || audienceMemberships(facts).length > 0 ? null : "not_in_audience";
}

/** The console and each app can ask for a passkey, and for a recent sign-in. Only a proof that opens it counts as recent. */
export function checkOwnDemands(question: SessionQuestion): StepUp | null {
  const { rules, facts, session, to } = question;
  const ofConsole = {
    passkeyRequired: rules.POSTERN_ADMIN_PASSKEY === "required",
    sessionHours: rules.POSTERN_ADMIN_SESSION_HOURS,
  };
  const demands = to === "open_console" ? ofConsole : session.appId ? facts.app : null;
  if (!demands?.passkeyRequired && !demands?.sessionHours) return null;
  const seconds = (demands.sessionHours ?? Number.POSITIVE_INFINITY) * 3600;
  const isRecent = provedWithin(question, to === "open_console" ? "console" : "apps", seconds);
  // One touch of a passkey meets both demands, except where a provider is required.
  if (!isRecent && (!demands.passkeyRequired || facts.provider?.required)) return "old_proof";
  return !demands.passkeyRequired || provedWithin(question, "passkey", seconds) ? null : "passkey_required";
}
