// What a sign-in writes, as effects for one statement, with the events that go with them.

import { type SQL, sql } from "drizzle-orm";
import { denialOf } from "@/lib/admission/admission";
import type { Facts } from "@/lib/admission/facts";
import { anyOf } from "@/lib/base/db/database";
import { insertEffect } from "@/lib/base/db/insert-effect";
import type { Confirmation, Invitation, Membership, Proof, User, UserSession } from "@/lib/base/db/schema";
import { memberships, refreshTokens, userSessions, users } from "@/lib/base/db/schema";
import type { NewEvent } from "@/lib/base/events/record";
import { USER_SESSION_SECONDS } from "@/lib/base/http/cookies";
import type { Client } from "@/lib/base/http/visitor";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { hashToken } from "@/lib/base/secrets/tokens";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { serializeSession } from "@/lib/base/wire/serialize";
import { invitationEvent } from "@/lib/directory/invitations/read";
import { membershipEvent } from "@/lib/directory/organizations/memberships";
import { DEFAULT_ROLE } from "@/lib/directory/roles/roles";
import { userEvent } from "@/lib/directory/users/users";
import type { Progress } from "@/lib/sign-in/attempts/progress";

export interface Change<Row> {
  row: Row;
  effects: SQL[];
  events: NewEvent[];
}

/** What will stand for the new user session. */
export type SessionCredential = { cookie: string } | { refreshToken: string; confidential: boolean };

/** The invitations that signing in through this connection accepts: its organization's, and one to none. */
export function acceptedInvitations({ attempt, facts }: Progress, proof: Proof): Change<InvitationDetails[]> {
  const { now } = facts;
  const row = facts.invitations
    .filter(
      ({ organizationId }) => proof !== "button" && (!organizationId || organizationId === attempt.organizationId),
    )
    .map(
      (invitation): InvitationDetails => ({
        ...invitation,
        state: "accepted",
        acceptedAt: now,
        updatedAt: now,
        attemptId: attempt.id,
      }),
    );
  const accept = sql`update invitations set accepted_at = ${now}, updated_at = ${now}, passwordless_session_id = ${attempt.id}
    from cause where id = ${anyOf(row.map(({ id }) => id))}`;
  return {
    row,
    effects: row.length > 0 ? [accept] : [],
    events: row.map((invitation) => invitationEvent("accepted", invitation)),
  };
}

export function signedInUser(rt: Runtime, facts: Facts, accepted: Invitation[]): Change<User> {
  const { user, email, now } = facts;
  // Still only a guest if an invitation that this does not accept is all that let them in.
  const provisional = Boolean(
    user?.provisional &&
      accepted.length === 0 &&
      denialOf(rt.settings, { ...facts, invitations: [] }, { to: "sign_in" }),
  );
  const signedIn = { emailVerified: true, lastSignInAt: now, provisional };
  if (user) {
    const row = { ...user, ...signedIn, updatedAt: user.emailVerified ? user.updatedAt : now };
    const update = sql`update users set email_verified = true, last_sign_in_at = ${now}, provisional = provisional and ${provisional},
      updated_at = case when email_verified then updated_at else ${now} end from cause where users.id = ${user.id}`;
    return { row, effects: [update], events: user.emailVerified ? [] : [userEvent("user.updated", row)] };
  }
  const row: User = {
    id: newId("user"),
    email,
    ...signedIn,
    firstName: null,
    lastName: null,
    name: null,
    locale: null,
    profilePictureUrl: null,
    externalId: null,
    metadata: {},
    blockedAt: null,
    createdAt: now,
    updatedAt: now,
  };
  return { row, effects: [insertEffect(users, row)], events: [userEvent("user.created", row)] };
}

/** The membership that the session acts by: `chosenId`'s as it is, or that of the connection's organization, made active. */
export function joinedMembership(
  facts: Facts,
  user: User,
  accepted: Invitation[],
  chosenId: string | null,
): Change<Membership | null> {
  const organizationId = facts.connection?.organizationId ?? chosenId ?? "";
  const organization = facts.organizations.get(organizationId);
  const before = organization?.membership ?? null;
  if (!organization || before?.status === "active") return { row: before, effects: [], events: [] };
  if (before) {
    // The role of an invitation that has lapsed is not theirs.
    const roles = accepted.some((invitation) => invitation.organizationId) ? before.roles : [DEFAULT_ROLE];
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
    roles: [DEFAULT_ROLE],
    createdAt: facts.now,
    updatedAt: facts.now,
  };
  const event = membershipEvent("created", { ...row, user, organizationName: organization.name });
  return { row, effects: [insertEffect(memberships, row)], events: [event] };
}

/** For a confirmation that format 1 stored without its proof, the least that it can have earned. */
export function proofOf({ attempt, facts }: Progress, confirmation: Confirmation): Proof {
  if (confirmation.proof) return confirmation.proof;
  if (!attempt.browserHash) return "caller";
  const elsewhere = confirmation.browserHash !== attempt.browserHash;
  return elsewhere && facts.connection?.confirmation === "button" ? "button" : "mailbox";
}

export function newUserSession(
  progress: Progress,
  confirmation: Confirmation,
  user: User,
  { client, credential }: { client: Client; credential: SessionCredential },
  chosenId: string | null,
): Change<UserSession> {
  const { attempt, facts } = progress;
  const proof = proofOf(progress, confirmation);
  const row: UserSession = {
    id: newId("session"),
    userId: user.id,
    cookieHash: "cookie" in credential ? hashToken(credential.cookie) : null,
    confidential: "confidential" in credential && credential.confidential,
    proof,
    provedEmail: proof === "mailbox" ? attempt.email : null,
    attemptId: attempt.id,
    via: confirmation.via,
    connectionId: attempt.connectionId ?? "",
    grantingOrganizationId: attempt.organizationId,
    organizationId: attempt.organizationId ?? chosenId,
    organizationChosen: chosenId !== null,
    appId: null,
    parentId: null,
    endsWithParent: false,
    ip: client.ip,
    userAgent: client.userAgent,
    createdAt: facts.now,
    lastSeenAt: facts.now,
    expiresAt: new Date(facts.now.getTime() + USER_SESSION_SECONDS * 1000),
    endedAt: null,
  };
  const effects = [insertEffect(userSessions, row)];
  if ("refreshToken" in credential) {
    const token = { tokenHash: hashToken(credential.refreshToken), userSessionId: row.id, usedAt: null };
    effects.push(insertEffect(refreshTokens, token));
  }
  return { row, effects, events: [sessionCreatedEvent(row, user)] };
}

export function sessionCreatedEvent(session: UserSession, { email }: User): NewEvent {
  const data = serializeSession(session, true);
  return { name: "session.created", data, organizationId: session.organizationId, subject: email };
}

export interface SignedIn {
  user: User;
  session: UserSession;
  membership: Membership | null;
  /** The database's time. */
  now: Date;
}
