import { sql } from "drizzle-orm";
import { refusalOf } from "@/lib/admission/admission";
import { withEffectsUnlessConflict } from "@/lib/base/db/database";
import type { Refusal, UserSession } from "@/lib/base/db/schema";
import { eventEffects } from "@/lib/base/events/record";
import type { Client } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { commit } from "@/lib/base/runtime/transact";
import { sessionOfCookie } from "./admitted";
import type { Authentication, SignedIn } from "./authentication";
import { choicesFor, organizationToGive } from "./choose-organization";
import { onDeviceOf, signOutDevice } from "./devices";
import { acceptedInvitations, membershipAfterSignIn, signedInUser, stillPending } from "./joining";
import type { SessionCredential } from "./session-row";
import { newSession, renewedSession, stillRenewable } from "./session-row";

/** Who is to be given the session. */
export interface Holder {
  client: Client;
  credential: SessionCredential;
}

function organizationFor(rt: Runtime, authentication: Authentication, renewing: UserSession | null): string | null {
  const { facts, proof, chosenOrganizationId } = authentication;
  const choices = choicesFor(rt, facts, proof);
  const current = choices.find(({ id }) => id === renewing?.organizationId)?.id ?? null;
  return organizationToGive(choices, chosenOrganizationId ?? current);
}

/** One statement that depends on spending the proof, so that only one of several parallel requests signs in with it. */
async function store(
  rt: Runtime,
  authentication: Authentication,
  holder: Holder,
  renewing: UserSession | null,
): Promise<SignedIn | null> {
  const { facts, proof, origin, vouched } = authentication;
  const chosenId = organizationFor(rt, authentication, renewing);
  const invitations = acceptedInvitations(facts, proof, origin.attemptId);
  const user = signedInUser(rt, authentication, invitations.row);
  const membership = membershipAfterSignIn(facts, user.row, invitations.row, {
    chosenId,
    roles: vouched?.roles ?? null,
  });
  const fresh = newSession(rt.settings, authentication, user.row, chosenId, holder);
  const session = renewing ? renewedSession(renewing, fresh.row) : fresh;

  const signedIn = { user: user.row, membership: membership.row, session: session.row, now: facts.now };
  const condition = sql`${stillPending(invitations.row)} and ${renewing ? stillRenewable(renewing) : sql`true`}`;
  const spending = authentication.spend(signedIn, condition);
  const writes = [user, invitations, membership, session, spending];
  const effects = [
    ...writes.flatMap((write) => write.effects),
    ...eventEffects(writes.flatMap(({ events }) => events)),
  ];
  return (await withEffectsUnlessConflict(rt.db, spending.cause, effects)) ? signedIn : null;
}

/**
 * Signs in someone who has been authenticated, or returns why admission refuses them. A browser that is signed in as the
 * same person has its session renewed, and one that is signed in as someone else is signed out of that session.
 * Null means that nothing was stored, because the proof was spent or the facts changed meanwhile. Read them again.
 */
export async function openSession(
  rt: Runtime,
  authentication: Authentication,
  holder: Holder,
): Promise<SignedIn | Refusal | null> {
  const { facts } = authentication;
  const previous = "cookie" in holder.credential ? await sessionOfCookie(rt, holder.credential.previousCookie) : null;
  const renewing = previous?.userId === facts.user?.id ? previous : null;
  const refusal = refusalOf(rt.settings, facts, authentication.proof, renewing);
  if (refusal) return refusal;
  // First, so that no failure can leave the browser with the gates of one person and the cookie of another.
  if (previous && !renewing) await commit(rt, (tx) => signOutDevice(tx, onDeviceOf(previous)));
  const signedIn = await store(rt, authentication, holder, renewing);
  if (!signedIn) return null;
  rt.outbox.wakeWebhooks();
  return signedIn;
}
