import type { JWTPayload } from "jose";
import { audienceMemberships } from "@/lib/admission/person";
import { proofsFor } from "@/lib/admission/proofs";
import type { AppGrant, Proof } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { plural } from "@/lib/base/text";
import { fullName } from "@/lib/base/wire/serialize";
import { noteProblem } from "@/lib/directory/apps/problems";
import { permissionsBySlug } from "@/lib/directory/roles/roles";
import { epochSeconds } from "@/lib/sessions/lifetimes";
import type { Identity } from "@/lib/sessions/read";
import { hasScope } from "./grants";

/** `<slug>` and `<slug>:<role>`, for the app's audience alone: an app's users can often name other organizations themselves. */
export function groupsOf({ facts }: Identity): string[] {
  return audienceMemberships(facts).flatMap(({ slug, roles }) => [slug, ...roles.map((role) => `${slug}:${role}`)]);
}

/** Beyond this, an ID token no longer fits in a logout's URL, nor a header in a proxy's buffer. */
export const LONGEST_GROUPS_BYTES = 8192;

/** If not, the app's page says so, because a shortened list would be a wrong one. */
async function fits(rt: Runtime, identity: Identity, noun: string, list: string[]): Promise<boolean> {
  if (Buffer.byteLength(JSON.stringify(list)) <= LONGEST_GROUPS_BYTES) return true;
  const problem = { kind: "groups", sent: plural(list.length, noun), userId: identity.user.id } as const;
  await noteProblem(rt, identity.session.appId ?? "", identity.session.ip, problem);
  return false;
}

/** Null if they are too many to send. */
export async function groupsThatFit(rt: Runtime, identity: Identity): Promise<string[] | null> {
  const groups = groupsOf(identity);
  return (await fits(rt, identity, "group", groups)) ? groups : null;
}

type Rights = Partial<Record<"groups" | "permissions", string[]>>;

async function rightsOf(rt: Runtime, identity: Identity, grant: AppGrant): Promise<Rights> {
  const held = hasScope(grant, "permissions") && (await permissionsBySlug(rt.db, audienceMemberships(identity.facts)));
  return { ...(hasScope(grant, "groups") && { groups: groupsOf(identity) }), ...(held && { permissions: held }) };
}

/** For a JWT, which says that a list was left out if it is too long. Userinfo and introspection have it whole. */
export async function withinLimits<Claims extends Rights>(
  rt: Runtime,
  identity: Identity,
  claims: Claims,
): Promise<Claims> {
  const { groups = [], permissions = [] } = claims;
  return {
    ...claims,
    ...(!(await fits(rt, identity, "group", groups)) && { groups: undefined, groups_omitted: true }),
    ...(!(await fits(rt, identity, "permission", permissions)) && {
      permissions: undefined,
      permissions_omitted: true,
    }),
  };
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
  const judged = { ...identity, rules: rt.settings };
  const proofs = [...proofsFor(judged, "apps"), ...proofsFor(judged, "passkey")];
  return [...new Set(proofs.flatMap(([proof]) => METHOD_REFERENCES[proof] ?? []))];
}

/** The same in the ID token and at userinfo, because apps differ in where they look. */
export async function claimsOf(rt: Runtime, identity: Identity, grant: AppGrant): Promise<JWTPayload & Rights> {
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
    ...(await rightsOf(rt, identity, grant)),
  };
}

/** What an API is told, in a JWT or by introspection. */
export async function accessClaimsOf(
  rt: Runtime,
  identity: Identity,
  grant: AppGrant,
): Promise<JWTPayload & Rights & Record<"sub" | "client_id", string>> {
  return {
    sub: identity.user.id,
    client_id: grant.appId,
    email: identity.user.email,
    ...(grant.scope && { scope: grant.scope }),
    auth_time: epochSeconds(grant.authTime),
    amr: methodReferencesOf(rt, identity),
    ...(await rightsOf(rt, identity, grant)),
  };
}

export const CLAIMS = [
  ...["sub", "email", "email_verified", "name", "preferred_username", "given_name", "family_name", "groups"],
  ...[
    "iss",
    "aud",
    "iat",
    "exp",
    "auth_time",
    "amr",
    "nonce",
    "sid",
    "groups_omitted",
    "permissions",
    "permissions_omitted",
  ],
];
