import { audienceMemberships } from "@/lib/admission/person";
import type { AppGrant } from "@/lib/base/db/schema";
import { fullName } from "@/lib/base/wire/serialize";
import type { Identity } from "@/lib/sessions/read";
import { hasScope } from "./tokens";

/** `<slug>` and `<slug>:<role>`, for the app's audience alone: an app's users can often name other organizations themselves. */
export function groupsOf({ facts }: Identity): string[] {
  return audienceMemberships(facts).flatMap(({ slug, roles }) => [slug, ...roles.map((role) => `${slug}:${role}`)]);
}

/** The same in the ID token and at userinfo, because apps differ in where they look. */
export function claimsOf(identity: Identity, grant: AppGrant): Record<string, unknown> {
  const { user } = identity;
  return {
    sub: user.id,
    email: user.email,
    email_verified: user.emailVerified,
    name: fullName(user) ?? user.email,
    // Apps take it for a unique login, which only the whole address is.
    preferred_username: user.email,
    ...(user.firstName && { given_name: user.firstName }),
    ...(user.lastName && { family_name: user.lastName }),
    ...(hasScope(grant, "groups") && { groups: groupsOf(identity) }),
  };
}

export const CLAIMS = [
  ...["sub", "email", "email_verified", "name", "preferred_username", "given_name", "family_name", "groups"],
  ...["iss", "aud", "iat", "exp", "auth_time", "nonce", "sid"],
];
