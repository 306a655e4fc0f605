import { and, eq, sql } from "drizzle-orm";
import { factsForJoining } from "@/lib/admission/choose-connection";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { canonicalEmail } from "@/lib/base/addresses/email";
import type { Db } from "@/lib/base/db/database";
import { NOW, only } from "@/lib/base/db/database";
import { invitations } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, invalidField, notFound } from "@/lib/base/failure";
import { mailLocale } from "@/lib/base/language/catalog";
import { invitationRules } from "@/lib/base/limits/rules";
import type { SecondStep } from "@/lib/base/runtime/atomically";
import { runBothSteps } from "@/lib/base/runtime/atomically";
import { enforceLimits } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { getInvitation, IS_PENDING, WITH_STATE } from "@/lib/directory/invitations/read";
import { noteInvitationStep } from "@/lib/directory/invitations/steps";
import { getOrganization } from "@/lib/directory/organizations/organizations";
import { invalidRoles } from "@/lib/directory/roles/roles";
import type { Names } from "@/lib/directory/users/names";
import { getUser } from "@/lib/directory/users/users";
import { alreadyInOrInvited, type InvitationTerms, queueInvitations, storeInvitations } from "./store-invitations";

export const LONGEST_INVITATION_DAYS = 30;

export interface InvitationRequest extends InvitationTerms {
  email: string;
  roleSlug?: string | undefined;
  /** For those that the user lacks. */
  names?: Names;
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
  const invitation = await change(rt, actor, "invitation.created", async (tx) =>
    only(
      await storeInvitations(rt, tx, request, [{ ...request.names, email: request.email, roleSlug: request.roleSlug }]),
    ),
  );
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
    await queueInvitations(tx, "resent", [renewed]);
    await noteInvitationStep(tx, id, { kind: "resent" });
    return renewed;
  });
  rt.outbox.wakeInvitations();
  return invitation;
}
