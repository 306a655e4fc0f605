import type { ProviderProblem } from "@/lib/base/db/schema";

/** Why a provider's answer signs nobody in. `detail` is for admins, and never holds a token or the secret. */
export class Problem extends Error {
  constructor(
    readonly code: ProviderProblem,
    readonly detail: string,
    /** Whose sign-in it was, if the provider could be believed that far. */
    readonly email?: string,
  ) {
    super(detail);
  }
}

/** Turns a `Problem` that was thrown into a value. */
export function caught<T>(work: Promise<T>): Promise<T | Problem> {
  return work.catch((error: unknown) => (error instanceof Problem ? error : Promise.reject(error)));
}

/** What happened, and what an admin can do about it. */
export const PROBLEMS: Record<ProviderProblem, [finding: string, fix: string]> = {
  provider_unreachable: [
    "Postern could not reach the provider.",
    "Check the provider's status, its issuer, and that this machine can reach it.",
  ],
  provider_cancelled: [
    "The person cancelled at the provider, or the provider would not let them in.",
    "If they did not cancel, assign them to the app at the provider.",
  ],
  provider_error: [
    "The provider answered with an error.",
    "Compare the client's settings and its redirect URI with the provider's page here.",
  ],
  provider_wrong_secret: [
    "The provider refused the client id or its secret.",
    "Enter the client id and the secret's value again on the provider's page.",
  ],
  provider_expired_secret: [
    "The client secret has expired.",
    "Make a new secret at the provider, and enter it on the provider's page.",
  ],
  provider_clock: [
    "The provider's token is dated in the past or the future, so a clock is off.",
    "Set the clocks of this machine and of the provider.",
  ],
  provider_bad_token: [
    "The provider's token did not pass its checks.",
    "Check the issuer and the client id, and that ID tokens are signed with a published key.",
  ],
  provider_stale_login: [
    "The app asked for a recent login, and the provider did not confirm one.",
    "Have the provider honour max_age and send the auth_time claim.",
  ],
  provider_no_email: [
    "The provider sent no email claim.",
    "Give the person an address at the provider, and have it release the email claim. In Entra, add it under Token configuration.",
  ],
  provider_unverified_email: [
    "The provider says that the address is not verified.",
    "Have the address verified at the provider.",
  ],
  provider_other_domain: [
    "The provider vouched for an address that is not at its domains.",
    "They may have chosen a private account. If the domain is the organization's, verify it and give it to the provider.",
  ],
  provider_other_account: [
    "The address is already tied to another account at this provider.",
    "If their account was made anew, untie the old one on the user's page.",
  ],
};
