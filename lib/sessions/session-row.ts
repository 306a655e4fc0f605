// The row of a new or renewed session, as effects for the statement that signs the person in.

import type { SQL } from "drizzle-orm";
import { sql } from "drizzle-orm";
import { PROOF_FOR_OLDER_REPLICAS, proofTimesOf } from "@/lib/admission/proofs";
import { insertEffect, updateEffect } from "@/lib/base/db/insert-effect";
import type { User, UserSession } from "@/lib/base/db/schema";
import { refreshTokens, userSessions } from "@/lib/base/db/schema";
import type { NewEvent } from "@/lib/base/events/record";
import type { Client } from "@/lib/base/http/visitor";
import { newId } from "@/lib/base/ids";
import { hashToken } from "@/lib/base/secrets/tokens";
import type { Settings } from "@/lib/base/settings/settings";
import { serializeSession } from "@/lib/base/wire/serialize";
import type { Authentication } from "./authentication";
import type { Write } from "./joining";

/** What will stand for the session: Postern's own cookie in a browser, or a refresh token of the WorkOS API. */
export type SessionCredential =
  | { cookie: string; browserHash: string; previousCookie: string | null }
  | { refreshToken: string; confidential: boolean };

export function sessionCreatedEvent(session: UserSession, { email }: User): NewEvent {
  const data = serializeSession(session, true);
  return { name: "session.created", data, organizationId: session.organizationId, subject: email };
}

export function newSession(
  { sessionSeconds }: Settings,
  { facts, method, proof, at, origin, vouched }: Authentication,
  user: User,
  chosenId: string | null,
  { client, credential }: { client: Client; credential: SessionCredential },
): Write<UserSession> {
  const { connection, now } = facts;
  const row: UserSession = {
    id: newId("session"),
    userId: user.id,
    cookieHash: "cookie" in credential ? hashToken(credential.cookie) : null,
    browserHash: "cookie" in credential ? credential.browserHash : null,
    confidential: "confidential" in credential && credential.confidential,
    proof: PROOF_FOR_OLDER_REPLICAS[proof],
    proofTimes: at < now || proof !== PROOF_FOR_OLDER_REPLICAS[proof] ? { [proof]: at.getTime() } : null,
    method,
    providerId: proof === "provider" ? (facts.usedProvider?.id ?? null) : null,
    providerAuthTime: vouched?.authTime ? new Date(vouched.authTime) : null,
    provedEmail: PROOF_FOR_OLDER_REPLICAS[proof] === "mailbox" ? facts.email : null,
    attemptId: origin.attemptId,
    via: origin.via,
    connectionId: connection?.id ?? "",
    grantingOrganizationId: connection?.organizationId ?? null,
    organizationId: connection?.organizationId ?? chosenId,
    organizationChosen: chosenId !== null,
    loginOrganizationId: origin.loginOrganizationId,
    appId: null,
    parentId: null,
    endsWithParent: false,
    ip: client.ip,
    userAgent: client.userAgent,
    createdAt: now,
    lastSeenAt: now,
    expiresAt: new Date(now.getTime() + sessionSeconds * 1000),
    endedAt: null,
  };
  const effects = [insertEffect(userSessions, row)];
  if ("refreshToken" in credential) {
    const token = { tokenHash: hashToken(credential.refreshToken), userSessionId: row.id, usedAt: null };
    effects.push(insertEffect(refreshTokens, token));
  }
  return { row, effects, events: [sessionCreatedEvent(row, user)] };
}

/**
 * Keeps the id, so that all that the session has entered stays open, and keeps its earlier proofs. The cookie's value
 * changes, so that a copy of the old one does not gain the new proof.
 */
export function renewedSession(previous: UserSession, fresh: UserSession): Write<UserSession> {
  const proofTimes = { ...proofTimesOf(previous), ...proofTimesOf(fresh) };
  const { providerId, providerAuthTime } = fresh.providerId ? fresh : previous;
  const loginOrganizationId = fresh.loginOrganizationId ?? previous.loginOrganizationId;
  const row = {
    ...fresh,
    id: previous.id,
    createdAt: previous.createdAt,
    proofTimes,
    providerId,
    providerAuthTime,
    loginOrganizationId,
  };
  return { row, effects: [updateEffect(userSessions, row)], events: [] };
}

/** A condition that locks the session, and fails if it has been ended or renewed since it was read. */
export function stillRenewable({ id, cookieHash }: UserSession): SQL {
  return sql`exists (select from user_sessions
    where id = ${id} and cookie_hash = ${cookieHash} and ended_at is null for no key update)`;
}
