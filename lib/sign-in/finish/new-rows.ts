// What a sign-in writes, as effects for one statement, with the events that go with them.

import { type SQL, sql } from "drizzle-orm";
import { insertEffect } from "@/lib/base/db/insert-effect";
import type { Confirmation, Membership, Proof, User, UserSession } from "@/lib/base/db/schema";
import { memberships, refreshTokens, userSessions, users } from "@/lib/base/db/schema";
import type { NewEvent } from "@/lib/base/events/record";
import { USER_SESSION_SECONDS } from "@/lib/base/http/cookies";
import type { Client } from "@/lib/base/http/visitor";
import { newId } from "@/lib/base/ids";
import { hashToken } from "@/lib/base/secrets/tokens";
import { serializeSession } from "@/lib/base/wire/serialize";
import type { Facts } from "@/lib/directory/admission/facts";
import { membershipEvent } from "@/lib/directory/organizations/memberships";
import { userEvent } from "@/lib/directory/users/users";
import type { Progress } from "@/lib/sign-in/attempt/progress";

export interface Change<Row> {
  row: Row;
  effects: SQL[];
  events: NewEvent[];
}

/** What will stand for the new user session. */
export type SessionCredential = { cookie: string } | { refreshToken: string; confidential: boolean };

export function signedInUser({ user, email, now }: Facts): Change<User> {
  const signedIn = { emailVerified: true, lastSignInAt: now };
  if (user) {
    const row = { ...user, ...signedIn, updatedAt: user.emailVerified ? user.updatedAt : now };
    const update = sql`update users set email_verified = true, last_sign_in_at = ${now},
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

export function joinedMembership(facts: Facts, user: User): Change<Membership | null> {
  const organizationId = facts.connection?.organizationId ?? "";
  const organization = facts.organizations.get(organizationId);
  if (!organization || organization.membership)
    return { row: organization?.membership ?? null, effects: [], events: [] };
  const row: Membership = {
    id: newId("om"),
    userId: user.id,
    organizationId,
    status: "active",
    roles: ["member"],
    createdAt: facts.now,
    updatedAt: facts.now,
  };
  const event = membershipEvent("created", { ...row, user, organizationName: organization.name });
  return { row, effects: [insertEffect(memberships, row)], events: [event] };
}

/** For a confirmation that format 1 stored without its proof, the least that it can have earned. */
function proofOf({ attempt, facts }: Progress, confirmation: Confirmation): Proof {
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
    organizationId: attempt.organizationId,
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
