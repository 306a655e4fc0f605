import type { Refusal } from "@/lib/base/db/schema";

/** A better sign-in would let the person in, so their session goes on. */
const STEP_UPS = ["weak_proof", "old_proof", "passkey_required", "operator_required"] as const;
export type StepUp = (typeof STEP_UPS)[number];

export function isStepUp(reason: Denial | StepUp): reason is StepUp {
  return (STEP_UPS as readonly string[]).includes(reason);
}

/** `Refusal` has the reasons that can also stop a sign-in. */
export type Denial =
  Refusal | "address_changed" | "session_too_old" | "not_a_manager" | "not_an_admin" | "app_off" | "not_in_audience";

export const REASONS: Record<Denial | StepUp, string> = {
  no_connection: "There is no active connection to sign in through.",
  connection_inactive: "The connection is turned off.",
  user_blocked: "The user is blocked, or another address of the same mailbox is.",
  membership_inactive: "The user's membership of the organization is not active, or one of the same mailbox is not.",
  not_a_member: "The address is not a member of the organization, and the connection does not admit its domain.",
  sign_up_closed: "Sign-up is closed and no user has this address.",
  domain_blocked: "The address has no user, and its domain is blocked.",
  sso_required: "The address's domain requires signing in through its organization's provider.",
  provider_unavailable:
    "The provider may not vouch for the address: it is deleted, its connection is off or gone, or the domain is not verified for its organization.",
  mailbox_recheck:
    "A passkey alone is not enough, because the last sign-in by mail or through a provider is too long ago.",
  address_changed: "The user's address was changed.",
  weak_proof: "This needs a new sign-in on the login page.",
  old_proof: "The last sign-in is too long ago for this.",
  session_too_old: "The session is older than POSTERN_SESSION_DAYS allows.",
  not_a_manager: "The user's roles do not allow managing the organization's members.",
  passkey_required: "This needs a sign-in with a passkey.",
  operator_required: "A first passkey needs an operator's link.",
  not_an_admin: "The user is not an admin.",
  app_off: "The app is turned off or deleted.",
  not_in_audience: "The user is not in the app's audience.",
};
