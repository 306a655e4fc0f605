// Who may be in. Every path that gives or continues access asks `decide`, and has no rule of its own.

import type { Connection, Proof, Refusal, UserSession } from "@/lib/base/db/schema";
import type { PasskeyFacts } from "@/lib/directory/passkeys/facts";
import type { Facts } from "./facts";
import { checkManagersPasskey, checkMayChangePasskeys } from "./passkey-checks";
import type { Rules } from "./person";
import { isAdmin } from "./person";
import { type ProvedSession, provedAt } from "./proofs";
import type { Denial, StepUp } from "./reasons";
import { isStepUp } from "./reasons";
import type { SessionAccess, SessionQuestion, SessionState } from "./session-checks";
import {
  checkAdminForConsole,
  checkInAppAudience,
  checkIsManager,
  checkNotDeactivatedAtOwnDomain,
  checkNotTooOld,
  checkOwnDemands,
  checkProofIsEnough,
  checkSameAddress,
  checkSomeProofCounts,
  checkStillInvited,
  checkStillMember,
} from "./session-checks";
import {
  checkDomainNotBlocked,
  checkDomainOwnerAllows,
  checkMailboxProvedLately,
  checkNotBlocked,
  checkOneClickAllowed,
  checkOrganizationAdmits,
  checkProviderRules,
  checkSignUpAllows,
} from "./sign-in-checks";

/** To switch organization or enter an app is to `stay_in` with the session as it would be afterwards. */
export type Access =
  | (SignInAccess & { to: "sign_in" | "confirm_by_button" })
  | { to: SessionAccess; session: SessionState }
  | { to: "change_passkeys"; session: SessionState; passkeys: PasskeyFacts }
  /** `session` acts in the organization, and `permissions` are those of the person's roles there. */
  | { to: "manage_members"; session: SessionState; permissions: string[]; passkeys: PasskeyFacts | null };

interface SignInAccess {
  proof?: Proof | undefined;
  /** The same person's session in this browser, which the sign-in would renew. */
  renewing?: ProvedSession | null | undefined;
}

/** Only a denial ends a session. A step-up asks for a better sign-in. */
export type Decision<Reason = Denial> =
  { outcome: "allow"; reason: null } | { outcome: "step_up"; reason: StepUp } | { outcome: "deny"; reason: Reason };

function checkSignIn(rules: Rules, facts: Facts, connection: Connection): Refusal | null {
  const refusal = checkDomainNotBlocked(rules, facts);
  if (refusal) return refusal;
  if (connection.organizationId) return checkOrganizationAdmits(facts, connection);
  // No organization's rule and no setting may lock an admin out.
  return isAdmin(rules, facts) ? null : (checkDomainOwnerAllows(facts) ?? checkSignUpAllows(rules, facts));
}

function checkSession(question: SessionQuestion): Denial | StepUp | null {
  return (
    checkStillInvited(question) ??
    checkNotTooOld(question) ??
    checkSameAddress(question) ??
    checkSomeProofCounts(question) ??
    checkNotDeactivatedAtOwnDomain(question) ??
    checkStillMember(question) ??
    (question.session.cookieHash ? null : checkInAppAudience(question)) ??
    // For a cookie the proof comes first, so that a scanner does not learn who is an admin or in an app's audience.
    checkProofIsEnough(question) ??
    checkAdminForConsole(question) ??
    checkInAppAudience(question) ??
    checkOwnDemands(question)
  );
}

function checkWayIn(rules: Rules, facts: Facts, { proof, renewing }: SignInAccess): Refusal | null {
  if (proof !== "passkey") return checkProviderRules(facts, proof);
  // A passkey that steps a session up needs to say nothing about the address, which that session has proved.
  if (renewing && provedAt({ rules, facts, session: renewing }, "address")) return null;
  return checkProviderRules(facts, proof) ?? checkMailboxProvedLately(rules, facts);
}

function firstFailure(rules: Rules, facts: Facts, access: Access): Denial | StepUp | null {
  const { connection } = facts;
  if (!connection) return "no_connection";
  if (!connection.active) return "connection_inactive";
  const blocked = checkNotBlocked(facts);
  if (blocked) return blocked;
  if (access.to === "change_passkeys" || access.to === "manage_members") {
    const question = { rules, facts, connection, session: access.session, to: "manage_account" } as const;
    const own =
      access.to === "change_passkeys"
        ? checkMayChangePasskeys(question, access.passkeys)
        : (checkIsManager(access.permissions) ?? checkManagersPasskey(question, access.passkeys));
    return checkSession(question) ?? own;
  }
  if ("session" in access) return checkSession({ rules, facts, connection, session: access.session, to: access.to });
  const refusal = checkWayIn(rules, facts, access) ?? checkSignIn(rules, facts, connection);
  return refusal ?? (access.to === "confirm_by_button" ? checkOneClickAllowed(facts, connection) : null);
}

export function decide(rules: Rules, facts: Facts, access: SignInAccess & { to: "sign_in" }): Decision<Refusal>;
export function decide(rules: Rules, facts: Facts, access: Access): Decision;
export function decide(rules: Rules, facts: Facts, access: Access): Decision {
  const reason = firstFailure(rules, facts, access);
  if (!reason) return { outcome: "allow", reason };
  return isStepUp(reason) ? { outcome: "step_up", reason } : { outcome: "deny", reason };
}

/** Why the address of these facts may not sign in through their connection, with this proof or else with any. */
export function refusalOf(rules: Rules, facts: Facts, proof?: Proof, renewing?: ProvedSession | null): Refusal | null {
  const decision = decide(rules, facts, { to: "sign_in", proof, renewing });
  return decision.outcome === "deny" ? decision.reason : null;
}

/** What admission would say of a session that is opened now with this proof. */
export function decideForNewSession(
  rules: Rules,
  facts: Facts,
  proof: Proof,
  { organizationId = null, appId = null }: Partial<Pick<UserSession, "organizationId" | "appId">>,
): Decision {
  const proved = {
    proof: null,
    proofTimes: { [proof]: facts.now.getTime() },
    provedEmail: null,
    cookieHash: null,
    createdAt: facts.now,
  };
  return decide(rules, facts, { to: "stay_in", session: { ...proved, organizationId, appId } });
}

/** The facts and the proof of the usual way in for the address: its provider where that is required, and else mail. */
export function usualSignIn(facts: Facts): [Facts, Proof] {
  return facts.provider?.required ? [{ ...facts, usedProvider: facts.provider }, "provider"] : [facts, "mailbox"];
}
