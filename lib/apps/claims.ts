import { audienceMemberships } from "@/lib/admission/person";
import { proofsFor } from "@/lib/admission/proofs";
import type { AppGrant, Proof } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { plural } from "@/lib/base/text";
import { fullName } from "@/lib/base/wire/serialize";
import { noteProblem } from "@/lib/directory/apps/problems";
import type { Identity } from "@/lib/sessions/read";
import { hasScope } from "./tokens";

/** `<slug>` and `<slug>:<role>`, for the app's audience alone: an app's users can often name other organizations themselves. */
export function groupsOf({ facts }: Identity): string[] {
  return audienceMemberships(facts).flatMap(({ slug, roles }) => [slug, ...roles.map((role) => `${slug}:${role}`)]);
}

/** Beyond this, an ID token no longer fits in a logout's URL, nor a header in a proxy's buffer. */
export const LONGEST_GROUPS_BYTES = 8192;

/** Null if they are too many to send. The app's page then says so, because a shortened list would be a wrong one. */
export async function groupsThatFit(rt: Runtime, identity: Identity): Promise<string[] | null> {
  const groups = groupsOf(identity);
  if (Buffer.byteLength(JSON.stringify(groups)) <= LONGEST_GROUPS_BYTES) return groups;
  const problem = { kind: "groups", sent: plural(groups.length, "group"), userId: identity.user.id } as const;
  await noteProblem(rt, identity.session.appId ?? "", identity.session.ip, problem);
  return null;
}

// RFC 8176 has no value for a link, a provider or a passkey. These are the ones that others use for them.
const METHOD_REFERENCES: Partial<Record<Proof, string[]>> = {
  mailbox: ["otp"],
  operator: ["otp"],
  provider: ["fed"],
  passkey: ["passkey", "pop", "mfa"],
};

/** The `amr` claim: each way in which the session has signed in. */
export function methodReferencesOf(rt: Runtime, identity: Identity): string[] {
  const proofs = proofsFor({ ...identity, rules: rt.settings }, "apps");
  return [...new Set(proofs.flatMap(([proof]) => METHOD_REFERENCES[proof] ?? []))];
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
  ...["iss", "aud", "iat", "exp", "auth_time", "amr", "nonce", "sid", "groups_omitted"],
];
