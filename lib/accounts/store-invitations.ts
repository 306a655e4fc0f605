import { eq, sql } from "drizzle-orm";
import { factsForJoining } from "@/lib/admission/choose-connection";
import { type Facts, membershipIn } from "@/lib/admission/facts";
import { anyOf, type Db, seconds } from "@/lib/base/db/database";
import { invitations, outbox, userSessions, users } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import { type Failure, fail, notFound } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import { mailLocale } from "@/lib/base/language/catalog";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { randomToken } from "@/lib/base/secrets/tokens";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { invitationEvent, WITH_STATE } from "@/lib/directory/invitations/read";
import { upsertMemberships } from "@/lib/directory/organizations/memberships";
import { DEFAULT_ROLE } from "@/lib/directory/roles/roles";
import { fillNames, type Names } from "@/lib/directory/users/names";
import { ensureUsers } from "@/lib/directory/users/users";
import { sessionsToReview } from "@/lib/sessions/affected";
import { reviewSessions } from "@/lib/sessions/review";

export const DEFAULT_INVITATION_DAYS = 7;

/** What the invitations of one list have in common. */
export interface InvitationTerms {
  organizationId?: string | undefined;
  inviterUserId?: string | undefined;
  lifetimeDays?: number | undefined;
  locale?: string | undefined;
}

/** The address is canonical. The names are for those that the user lacks. */
export type Invitee = Partial<Names> & { email: string; roleSlug?: string | undefined };

/** Why there is no point in inviting the address, if there is none. The facts must cover the organization. */
export function alreadyInOrInvited(facts: Facts, organizationId: string | undefined): Failure | null {
  if (!organizationId && facts.user && !facts.user.provisional) return fail("user_already_exists");
  if (membershipIn(facts, organizationId ?? null)?.status === "active") return fail("user_already_organization_member");
  if (!facts.invitations.some((invitation) => invitation.organizationId === (organizationId ?? null))) return null;
  return fail(organizationId ? "email_already_invited_to_organization" : "email_already_invited");
}

export async function queueInvitations(tx: Db, step: "created" | "resent", sent: InvitationDetails[]): Promise<void> {
  await tx.insert(outbox).values(sent.map(({ id }) => ({ invitationId: id })));
  await recordEvents(tx, ...sent.map((invitation) => invitationEvent(step, invitation)));
}

/** Makes the users and pending memberships that are missing, and queues the mail. Gives one outcome for each invitee. */
export async function storeInvitations(
  rt: Runtime,
  tx: Db,
  { organizationId, inviterUserId, lifetimeDays = DEFAULT_INVITATION_DAYS, locale }: InvitationTerms,
  invitees: Invitee[],
): Promise<(InvitationDetails | Failure)[]> {
  const emails = invitees.map(({ email }) => email);
  await ensureUsers(tx, invitees, { provisional: true });
  // One at a time for each user, and then asked again, so that two at once cannot both be pending.
  await tx
    .select({ id: users.id })
    .from(users)
    .where(eq(users.email, anyOf(emails)))
    .orderBy(users.id)
    .for("no key update");
  const factsOf = new Map((await factsForJoining(tx, emails, organizationId)).map((facts) => [facts.email, facts]));

  const outcomes = new Map<string, InvitationDetails | Failure>();
  const accepted = invitees.flatMap(
    ({ email, roleSlug = DEFAULT_ROLE, firstName = null, lastName = null, name = null }) => {
      const facts = factsOf.get(email);
      const obstacle = facts && alreadyInOrInvited(facts, organizationId);
      if (obstacle) outcomes.set(email, obstacle);
      return facts?.user && !obstacle ? { user: facts.user, roleSlug, names: { firstName, lastName, name } } : [];
    },
  );
  if (accepted.length > 0) {
    // A session that an expired invitation had allowed must not come back with the new one.
    const guests = accepted.flatMap(({ user }) => (user.provisional ? user.id : []));
    await reviewSessions(rt, tx, await sessionsToReview(tx, eq(userSessions.userId, anyOf(guests))));
    await fillNames(tx, accepted);
    // An inactive membership stays as it is: no invitation gets past it.
    if (organizationId) {
      await upsertMemberships(
        tx,
        accepted.map(({ user, roleSlug }) => ({
          userId: user.id,
          organizationId,
          roles: [roleSlug],
          status: "pending",
        })),
      );
    }
    const values = accepted.map(({ user, roleSlug }) => ({
      ...{ organizationId, inviterUserId, lifetimeDays },
      id: newId("invitation"),
      email: user.email,
      userId: user.id,
      roleSlug: organizationId ? roleSlug : null,
      token: randomToken().slice(0, 32),
      locale: mailLocale(rt.settings, locale, user),
      expiresAt: sql`now() + ${seconds(lifetimeDays * 86_400)}`,
    }));
    const created = await tx.insert(invitations).values(values).returning(WITH_STATE);
    await queueInvitations(tx, "created", created);
    for (const invitation of created) outcomes.set(invitation.email, invitation);
  }
  return emails.map((email) => outcomes.get(email) ?? notFound("User", email));
}
