import { and, eq, sql } from "drizzle-orm";
import { factsForJoining } from "@/lib/admission/choose-connection";
import type { Facts } from "@/lib/admission/facts";
import { membershipIn } from "@/lib/admission/facts";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { canonicalEmail } from "@/lib/base/addresses/email";
import type { Db } from "@/lib/base/db/database";
import { NOW, only, seconds } from "@/lib/base/db/database";
import { invitations, outbox, users } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import { fail, invalidField, notFound } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import { mailLocale } from "@/lib/base/language/catalog";
import { invitationRules } from "@/lib/base/limits/rules";
import type { SecondStep } from "@/lib/base/runtime/atomically";
import { runBothSteps } from "@/lib/base/runtime/atomically";
import { enforceLimits } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { randomToken } from "@/lib/base/secrets/tokens";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { getInvitation, IS_PENDING, invitationEvent, WITH_STATE } from "@/lib/directory/invitations/read";
import { noteInvitationStep } from "@/lib/directory/invitations/steps";
import { addPendingMembership } from "@/lib/directory/organizations/memberships";
import { getOrganization } from "@/lib/directory/organizations/organizations";
import { DEFAULT_ROLE, invalidRoles } from "@/lib/directory/roles/roles";
import type { Names } from "@/lib/directory/users/names";
import { fillNames } from "@/lib/directory/users/names";
import { ensureUser, getUser } from "@/lib/directory/users/users";
import { sessionsOfMailbox } from "@/lib/sessions/affected";
import { reviewSessions } from "@/lib/sessions/review";

export const DEFAULT_INVITATION_DAYS = 7;
export const LONGEST_INVITATION_DAYS = 30;

export interface InvitationRequest {
  email: string;
  organizationId?: string | undefined;
  roleSlug?: string | undefined;
  inviterUserId?: string | undefined;
  lifetimeDays?: number | undefined;
  locale?: string | undefined;
  /** For those that the user lacks. */
  names?: Names;
}

/** Why there is no point in inviting the address, if there is none. The facts must cover the organization. */
export function alreadyInOrInvited(facts: Facts, organizationId: string | undefined): Failure | null {
  if (!organizationId && facts.user && !facts.user.provisional) return fail("user_already_exists");
  if (membershipIn(facts, organizationId ?? null)?.status === "active") return fail("user_already_organization_member");
  if (!facts.invitations.some((invitation) => invitation.organizationId === (organizationId ?? null))) return null;
  return fail(organizationId ? "email_already_invited_to_organization" : "email_already_invited");
}

export async function obstacleToInviting(
  db: Db,
  email: string,
  organizationId: string | undefined,
): Promise<Failure | null> {
  return alreadyInOrInvited(only(await factsForJoining(db, [email], organizationId)), organizationId);
}

async function requestProblem(
  db: Db,
  { organizationId, roleSlug, inviterUserId }: InvitationRequest,
): Promise<Failure | null> {
  if (organizationId && !(await getOrganization(db, organizationId))) return notFound("Organization", organizationId);
  if (inviterUserId && !(await getUser(db, inviterUserId))) return notFound("User", inviterUserId);
  if (roleSlug && !organizationId) return invalidField("role_slug", "A role needs an organization_id.");
  return invalidRoles(roleSlug ? [roleSlug] : undefined);
}

async function queueInvitation(tx: Db, step: "created" | "resent", invitation: InvitationDetails): Promise<void> {
  await tx.insert(outbox).values({ invitationId: invitation.id });
  await recordEvents(tx, invitationEvent(step, invitation));
}

/** Makes the user and a pending membership if there are none, and queues the mail. */
export async function prepareInvitation(
  rt: Runtime,
  actor: Actor,
  request: InvitationRequest,
): Promise<SecondStep<InvitationDetails> | Failure> {
  const email = canonicalEmail(request.email);
  if (!email) return fail("invalid_email", { field: "email" });
  const refused =
    (await requestProblem(rt.db, request)) ??
    (await obstacleToInviting(rt.db, email, request.organizationId)) ??
    (await enforceLimits(rt, invitationRules(rt.settings, email), null));
  return refused ?? ((rt) => storeInvitation(rt, actor, { ...request, email }));
}

export function invite(rt: Runtime, actor: Actor, request: InvitationRequest): Promise<InvitationDetails | Failure> {
  return runBothSteps(rt, prepareInvitation(rt, actor, request));
}

async function storeInvitation(
  rt: Runtime,
  actor: Actor,
  request: InvitationRequest,
): Promise<InvitationDetails | Failure> {
  const { email, organizationId, inviterUserId, lifetimeDays = DEFAULT_INVITATION_DAYS } = request;
  const invitation = await change(rt, actor, "invitation.created", async (tx) => {
    const user = await ensureUser(tx, email, { ...request.names, provisional: true });
    // One at a time for each user, and then asked again, so that two at once cannot both be pending.
    await tx.select().from(users).where(eq(users.id, user.id)).for("no key update");
    const obstacle = await obstacleToInviting(tx, email, organizationId);
    if (obstacle) return obstacle;
    // A session that an expired invitation had allowed must not come back with the new one.
    if (user.provisional) await reviewSessions(rt, tx, await sessionsOfMailbox(tx, email));
    if (request.names) await fillNames(tx, [{ user, names: request.names }]);
    const roleSlug = organizationId ? (request.roleSlug ?? DEFAULT_ROLE) : null;
    if (organizationId && roleSlug) await addPendingMembership(tx, user.id, organizationId, [roleSlug]);
    const values = {
      ...{ email, organizationId, roleSlug, inviterUserId, lifetimeDays },
      id: newId("invitation"),
      userId: user.id,
      token: randomToken().slice(0, 32),
      locale: mailLocale(rt.settings, request.locale, user),
      expiresAt: sql`now() + ${seconds(lifetimeDays * 86_400)}`,
    };
    const created = only(await tx.insert(invitations).values(values).returning(WITH_STATE));
    await queueInvitation(tx, "created", created);
    return created;
  });
  rt.outbox.wakeInvitations();
  return invitation;
}

/** Mails the same link again, and gives it its whole lifetime anew. */
export async function prepareResending(
  rt: Runtime,
  actor: Actor,
  id: string,
  locale?: string,
): Promise<SecondStep<InvitationDetails> | Failure> {
  const before = await getInvitation(rt.db, id);
  if (!before) return notFound("Invitation", id);
  if (before.state !== "pending") return fail(`invite_${before.state}`);
  const limited = await enforceLimits(rt, invitationRules(rt.settings, before.email), null);
  return limited ?? ((rt) => renewInvitation(rt, actor, id, mailLocale(rt.settings, locale, before)));
}

async function renewInvitation(
  rt: Runtime,
  actor: Actor,
  id: string,
  locale: string | null,
): Promise<InvitationDetails | Failure> {
  const invitation = await change(rt, actor, "invitation.resent", async (tx) => {
    const changes = {
      locale,
      expiresAt: sql`now() + lifetime_days * interval '24 hours'`,
      updatedAt: NOW,
    };
    const [renewed] = await tx
      .update(invitations)
      .set(changes)
      .where(and(eq(invitations.id, id), IS_PENDING))
      .returning(WITH_STATE);
    if (!renewed) return fail("invite_not_pending");
    await queueInvitation(tx, "resent", renewed);
    await noteInvitationStep(tx, id, { kind: "resent" });
    return renewed;
  });
  rt.outbox.wakeInvitations();
  return invitation;
}
