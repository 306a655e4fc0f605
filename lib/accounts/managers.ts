// What a member whose role has `postern:manage-members` can do in their own organization.

import { and, eq, or } from "drizzle-orm";
import { type Decision, decide } from "@/lib/admission/admission";
import { membershipIn } from "@/lib/admission/facts";
import { type Actor, actingAs } from "@/lib/audit/actor";
import { canonicalEmail } from "@/lib/base/addresses/email";
import type { Db } from "@/lib/base/db/database";
import { type Membership, memberships, users } from "@/lib/base/db/schema";
import { type Failure, fail, isFailure } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import { managerInvitationRule } from "@/lib/base/limits/rules";
import { runBothSteps } from "@/lib/base/runtime/atomically";
import { enforceLimits } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { listApps } from "@/lib/directory/apps/apps";
import { organizationsOf } from "@/lib/directory/apps/audience";
import { newestInvitations } from "@/lib/directory/invitations/read";
import { getMembership, selectMemberships } from "@/lib/directory/organizations/memberships";
import { loadPasskeyFacts } from "@/lib/directory/passkeys/facts";
import { DEFAULT_ROLE, permissionsOf } from "@/lib/directory/roles/roles";
import { type Identity, loadLiveSessions } from "@/lib/sessions/read";
import { INVALID_EMAIL } from "@/lib/sign-in/email/ask-by-form";
import { invite, prepareResending } from "./invite";
import { deleteMembership, updateMembership } from "./memberships";

export interface Manager {
  identity: Identity;
  visitor: Visitor;
  organizationId: string;
}

const NOT_ALLOWED = fail("forbidden", { say: "members.notAllowed" });

/** `givable` are the roles that they may give or take: their own, and the default. */
export async function decideOnManaging(
  rt: Runtime,
  db: Db,
  { identity, organizationId }: Omit<Manager, "visitor">,
): Promise<Decision & { givable: string[] }> {
  const [live] = await loadLiveSessions(db, "id", [identity.session.id], { organizationIds: [organizationId] });
  if (!live) return { outcome: "deny", reason: "not_a_manager", givable: [] };
  const own = membershipIn(live.facts, organizationId);
  const [session, permissions] = [{ ...live.session, organizationId }, own ? await permissionsOf(db, own) : []];
  const givable = [...new Set([DEFAULT_ROLE, ...(own?.roles ?? [])])];
  const leadsToGuardedApp = (await listApps(db)).some(
    (app) => app.passkeyRequired && (app.everyone || organizationsOf(app).includes(organizationId)),
  );
  const passkeys = leadsToGuardedApp ? await loadPasskeyFacts(rt.settings, db, live.facts.email) : null;
  return { ...decide(rt.settings, live.facts, { to: "manage_members", session, permissions, passkeys }), givable };
}

/** Which roles a change gives or takes, given the membership that it is made to. */
type Touches = (target: Membership | null) => string[];

/** An actor whose right is checked in the change's transaction, with both memberships locked. */
function actorOf(rt: Runtime, manager: Manager, targetId: string | null, touches: Touches): Required<Actor> {
  const { identity, visitor, organizationId } = manager;
  async function check(tx: Db): Promise<Failure | null> {
    const both = or(eq(memberships.userId, identity.user.id), eq(memberships.id, targetId ?? ""));
    const locked = await tx
      .select()
      .from(memberships)
      .where(and(eq(memberships.organizationId, organizationId), both))
      .orderBy(memberships.id)
      .for("update");
    // Never their own, so that an organization always keeps the manager who is acting.
    const target = locked.find(({ userId }) => userId !== identity.user.id) ?? null;
    const { outcome, givable } = await decideOnManaging(rt, tx, manager);
    const allowed =
      outcome === "allow" && (target || targetId === null) && touches(target).every((role) => givable.includes(role));
    return allowed ? null : NOT_ALLOWED;
  }
  return { ...actingAs("manager", identity.user, visitor), check };
}

const allItsRoles: Touches = (target) => target?.roles ?? [];

export async function setRolesAs(rt: Runtime, manager: Manager, id: string, roles: string[]): Promise<unknown> {
  const differing: Touches = (target) =>
    [...roles, ...allItsRoles(target)].filter((role) => roles.includes(role) !== target?.roles.includes(role));
  if (roles.length === 0) return fail("invalid_role", { say: "members.noRole" });
  return updateMembership(rt, actorOf(rt, manager, id, differing), id, { roles: [...new Set(roles)] });
}

export async function setActiveAs(rt: Runtime, manager: Manager, id: string, active: boolean): Promise<unknown> {
  // With the roles that they had, and not that of an invitation which someone else has sent them since.
  const roles = active ? (await getMembership(rt.db, id))?.roles : undefined;
  const actor = actorOf(rt, manager, id, (target) => [...allItsRoles(target), ...(roles ?? [])]);
  return updateMembership(rt, actor, id, { status: active ? "active" : "inactive", roles });
}

export function removeAs(rt: Runtime, manager: Manager, id: string): Promise<unknown> {
  return deleteMembership(rt, actorOf(rt, manager, id, allItsRoles), id);
}

/** Invites the address, or sends its invitation again. The answer is the same whatever Postern knows of it from elsewhere. */
export async function inviteAs(
  rt: Runtime,
  manager: Manager,
  { email: typed, roleSlug, locale }: Record<"email" | "roleSlug" | "locale", string>,
): Promise<{ email: string } | Failure> {
  const { identity, organizationId, visitor } = manager;
  const email = canonicalEmail(typed);
  // Before the limits are counted and anything is revealed.
  const refused = await actorOf(rt, manager, null, () => [roleSlug]).check(rt.db);
  if (refused || !email) return refused ?? INVALID_EMAIL;
  const [listed] = await selectMemberships(
    rt.db,
    and(eq(memberships.organizationId, organizationId), eq(users.email, email)),
  );
  if (listed && listed.status !== "pending")
    return fail("membership_already_exists", { field: "email", say: "members.already" });
  const [earlier] = listed ? await newestInvitations(rt.db, organizationId, [listed.userId]) : [];
  if (earlier?.state === "pending" && earlier.roleSlug !== roleSlug)
    return fail("email_already_invited_to_organization", { field: "email", say: "members.already" });

  const actor = actorOf(rt, manager, listed?.id ?? null, (target) => [roleSlug, ...allItsRoles(target)]);
  const sent =
    (await enforceLimits(rt, [managerInvitationRule(rt.settings, organizationId)], visitor.ip)) ??
    (await (earlier?.state === "pending"
      ? runBothSteps(rt, prepareResending(rt, actor, earlier.id))
      : invite(rt, actor, { email, organizationId, roleSlug, locale, inviterUserId: identity.user.id })));
  return isFailure(sent) ? sent : { email };
}
