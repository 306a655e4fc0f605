// What a sign-in changes in the directory, as effects for one statement, with the events that go with them.

import type { SQL } from "drizzle-orm";
import { sql } from "drizzle-orm";
import { refusalOf } from "@/lib/admission/admission";
import type { Facts } from "@/lib/admission/facts";
import { anyOf } from "@/lib/base/db/database";
import { insertEffect } from "@/lib/base/db/insert-effect";
import type { Invitation, Membership, Proof, User } from "@/lib/base/db/schema";
import { memberships, users } from "@/lib/base/db/schema";
import type { NewEvent } from "@/lib/base/events/record";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { IS_PENDING, invitationEvent } from "@/lib/directory/invitations/read";
import { membershipEvent } from "@/lib/directory/organizations/memberships";
import { DEFAULT_ROLE } from "@/lib/directory/roles/roles";
import { userEvent } from "@/lib/directory/users/users";
import type { Authentication } from "./authentication";

export interface Write<Row> {
  row: Row;
  effects: SQL[];
  events: NewEvent[];
}

/** Coming in through a connection accepts its organization's invitation, and any invitation to no organization. */
export function acceptedInvitations(facts: Facts, proof: Proof, attemptId: string | null): Write<InvitationDetails[]> {
  const { now, connection } = facts;
  // A one-click confirmation may be a scanner's.
  const offered = proof === "button" ? [] : facts.invitations;
  const row = offered
    .filter(({ organizationId }) => !organizationId || organizationId === connection?.organizationId)
    .map(
      (invitation): InvitationDetails => ({
        ...invitation,
        state: "accepted",
        acceptedAt: now,
        updatedAt: now,
        attemptId,
      }),
    );
  const accept = sql`update invitations set accepted_at = ${now}, updated_at = ${now}, passwordless_session_id = ${attemptId}
    from cause where id = ${anyOf(row.map(({ id }) => id))}`;
  return {
    row,
    effects: row.length > 0 ? [accept] : [],
    events: row.map((invitation) => invitationEvent("accepted", invitation)),
  };
}

/** A condition that locks the invitations, and fails if one has been revoked or accepted since it was read. */
export function stillPending(accepted: Invitation[]): SQL {
  if (accepted.length === 0) return sql`true`;
  return sql`${accepted.length} = (select count(*) from (select from invitations
    where id = ${anyOf(accepted.map(({ id }) => id))} and ${IS_PENDING} for no key update) locked)`;
}

/** A provider's names replace the user's own, unless they are all missing. */
export function signedInUser(
  rt: Runtime,
  { facts, proof, vouched }: Authentication,
  accepted: Invitation[],
): Write<User> {
  const { user, email, now } = facts;
  const names = vouched?.names;
  const mailboxProvedAt = proof === "mailbox" || proof === "provider" ? now : (user?.mailboxProvedAt ?? null);
  // The user stays provisional if all that admits them is an invitation that this sign-in does not accept.
  const provisional = Boolean(
    user?.provisional && accepted.length === 0 && refusalOf(rt.settings, { ...facts, invitations: [] }),
  );
  const signedIn = { emailVerified: true, lastSignInAt: now, mailboxProvedAt, provisional };
  const named = names && (names.firstName || names.lastName || names.name) ? names : null;
  if (user) {
    const renamed = named && (["firstName", "lastName", "name"] as const).some((part) => named[part] !== user[part]);
    const changed = renamed || !user.emailVerified;
    const row = { ...user, ...signedIn, ...named, updatedAt: changed ? now : user.updatedAt };
    const rename = renamed
      ? sql`first_name = ${row.firstName}, last_name = ${row.lastName}, name = ${row.name},`
      : sql``;
    const update = sql`update users set ${rename} email_verified = true, last_sign_in_at = ${now},
      mailbox_proved_at = greatest(mailbox_proved_at, ${mailboxProvedAt}),
      provisional = provisional and ${provisional}, updated_at = case when ${changed} then ${now} else updated_at end
      from cause where users.id = ${user.id}`;
    return { row, effects: [update], events: changed ? [userEvent("user.updated", row)] : [] };
  }
  const row: User = {
    id: newId("user"),
    email,
    ...signedIn,
    firstName: named?.firstName ?? null,
    lastName: named?.lastName ?? null,
    name: named?.name ?? null,
    locale: null,
    profilePictureUrl: null,
    externalId: null,
    metadata: {},
    inMailboxSince: null,
    blockedAt: null,
    passkeyHandle: null,
    passkeyOfferedAt: null,
    createdAt: now,
    updatedAt: now,
  };
  return { row, effects: [insertEffect(users, row)], events: [userEvent("user.created", row)] };
}

/** Makes the user an active member of the connection's organization. Without one, this is their membership of `chosenId`. */
export function joinedMembership(
  facts: Facts,
  user: User,
  accepted: Invitation[],
  chosenId: string | null,
  givenRoles: string[] | null = null,
): Write<Membership | null> {
  const organizationId = facts.connection?.organizationId ?? chosenId ?? "";
  const organization = facts.organizations.get(organizationId);
  const before = organization?.membership ?? null;
  if (!organization || before?.status === "active") return { row: before, effects: [], events: [] };
  if (before) {
    // The role of an invitation that has lapsed is not theirs.
    const roles =
      givenRoles ?? (accepted.some((invitation) => invitation.organizationId) ? before.roles : [DEFAULT_ROLE]);
    const row: Membership = { ...before, status: "active", roles, updatedAt: facts.now };
    const activate = sql`update memberships set status = 'active', roles = ${JSON.stringify(roles)}::text::jsonb,
      updated_at = ${facts.now} from cause where id = ${row.id} and status = 'pending'`;
    return {
      row,
      effects: [activate],
      events: [membershipEvent("updated", { ...row, user, organizationName: organization.name })],
    };
  }
  const row: Membership = {
    id: newId("om"),
    userId: user.id,
    organizationId,
    status: "active",
    roles: givenRoles ?? [DEFAULT_ROLE],
    createdAt: facts.now,
    updatedAt: facts.now,
  };
  const event = membershipEvent("created", { ...row, user, organizationName: organization.name });
  return { row, effects: [insertEffect(memberships, row)], events: [event] };
}

/** `joinedMembership`, and the `roles` that a provider gives in its own organization, whichever one the person enters. */
export function membershipAfterSignIn(
  facts: Facts,
  user: User,
  accepted: Invitation[],
  { chosenId, roles }: { chosenId: string | null; roles: string[] | null },
): Write<Membership | null> {
  const ownId = facts.usedProvider?.organizationId ?? "";
  const entersOwn = (facts.connection?.organizationId ?? chosenId) === ownId;
  const joined = joinedMembership(facts, user, accepted, chosenId, entersOwn ? roles : null);
  const own = facts.organizations.get(ownId);
  if (!roles || own?.membership?.status !== "active" || own.membership.roles.join() === roles.join()) return joined;
  const row: Membership = { ...own.membership, roles, updatedAt: facts.now };
  const update = sql`update memberships set roles = ${JSON.stringify(roles)}::text::jsonb, updated_at = ${facts.now}
    from cause where id = ${row.id}`;
  return {
    row: entersOwn ? row : joined.row,
    effects: [...joined.effects, update],
    events: [...joined.events, membershipEvent("updated", { ...row, user, organizationName: own.name })],
  };
}
