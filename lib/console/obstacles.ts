// The answer to "I can't sign in": everything that stands in one address's way now.

import { eq, inArray, sql } from "drizzle-orm";
import { alreadyInOrInvited } from "@/lib/accounts/store-invitations";
import { decideForNewSession, refusalOf, usualSignIn } from "@/lib/admission/admission";
import { factsForJoining, factsOfEach } from "@/lib/admission/choose-connection";
import type { Facts } from "@/lib/admission/facts";
import { membershipIn } from "@/lib/admission/facts";
import type { WayIn } from "@/lib/admission/ways-in";
import { organizationOfWay, waysInOf } from "@/lib/admission/ways-in";
import { only } from "@/lib/base/db/database";
import type { App, HeldAddress, Membership, Refusal, User } from "@/lib/base/db/schema";
import { appProblems, apps } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { listInvitations } from "@/lib/directory/invitations/read";
import { listMemberships } from "@/lib/directory/organizations/memberships";
import { loadPasskeyFacts } from "@/lib/directory/passkeys/facts";
import { usersOfMailbox } from "@/lib/directory/users/users";
import { holdOn, secondsUntilTurn } from "@/lib/sign-in/email/hold";
import type { LimitInForce } from "./limits";
import { limitsHolding } from "./limits";

/** Of a person's memberships, and of their invitations. */
const MOST_CHECKED = 20;

/** Where a refusal can be mended. */
export interface Fixable {
  organizationId: string | null;
  membership: Membership | null;
}

export type Obstacle =
  /** `by` are the blocked users: the address's own, or others of its mailbox. */
  | { kind: "blocked"; by: User[] }
  /** On an organization's login page, or else on the main one. `elsewhere` are the organizations that would admit the address. */
  | ({ kind: "refused"; pageOf: string | null; refusal: Refusal; elsewhere: string[] } & Fixable)
  | { kind: "limits"; limits: LimitInForce[] }
  | { kind: "held"; hold: HeldAddress; nextMailAt: Date | null }
  | ({
      kind: "invitation";
      invitation: InvitationDetails;
      organizationName: string | null;
      refusal: Refusal | null;
    } & Fixable)
  | { kind: "app"; app: App }
  /** A passkey is required somewhere, and they have none that works and cannot add one. */
  | { kind: "passkey"; cause: "closed" | "locked" | "moved" };

/** Of the organizations that the user belongs or belonged to, apart from the one whose refusal is already known. */
async function organizationRefusals(rt: Runtime, user: User, exceptId: string | null): Promise<Obstacle[]> {
  const theirs = await listMemberships(
    rt.db,
    { userId: user.id, statuses: ["active", "inactive"] },
    { limit: MOST_CHECKED },
  );
  const obstacles: Obstacle[] = [];
  for (const membership of theirs.data.filter(({ organizationId }) => organizationId !== exceptId)) {
    const { organizationId, organizationName: pageOf } = membership;
    const refusal = refusalOf(rt.settings, only(await factsForJoining(rt.db, [user.email], organizationId)));
    if (refusal) obstacles.push({ kind: "refused", pageOf, refusal, elsewhere: [], organizationId, membership });
  }
  return obstacles;
}

async function admissionObstacles(rt: Runtime, ways: WayIn[]): Promise<Obstacle[]> {
  const { facts, refusal } = only(ways);
  if (facts.user?.blockedAt || ways.some((way) => way.refusal === "user_blocked"))
    return [{ kind: "blocked", by: (await usersOfMailbox(rt.db, facts.email)).filter(({ blockedAt }) => blockedAt) }];
  const organizationId = refusal ? (facts.connection?.organizationId ?? facts.domain?.organizationId ?? null) : null;
  const others = facts.user ? await organizationRefusals(rt, facts.user, organizationId) : [];
  if (!refusal) return others;
  const elsewhere = [...new Set(ways.flatMap((way) => (way.refusal ? [] : (organizationOfWay(way)?.name ?? []))))];
  const membership = membershipIn(facts, organizationId);
  return [{ kind: "refused", pageOf: null, refusal, elsewhere, organizationId, membership }, ...others];
}

/** Of the newest to each organization: one that admission would refuse, or that expired while the person still waits. */
async function invitationObstacles(rt: Runtime, user: User): Promise<Obstacle[]> {
  const all = (await listInvitations(rt.db, { email: user.email }, { limit: MOST_CHECKED })).data;
  const newest = all.filter(
    (invitation) => all.find((other) => other.organizationId === invitation.organizationId) === invitation,
  );
  const obstacles: Obstacle[] = [];
  for (const invitation of newest) {
    const { state, organizationId } = invitation;
    const facts = only(await factsForJoining(rt.db, [user.email], organizationId ?? undefined));
    const refusal = state === "pending" ? refusalOf(rt.settings, facts) : null;
    const lapsed = state === "expired" && !alreadyInOrInvited(facts, organizationId ?? undefined);
    // A block has a row of its own.
    if (!lapsed && (!refusal || refusal === "user_blocked")) continue;
    const organizationName = facts.organizations.get(organizationId ?? "")?.name ?? null;
    obstacles.push({
      kind: "invitation",
      invitation,
      organizationName,
      refusal,
      organizationId,
      membership: membershipIn(facts, organizationId),
    });
  }
  return obstacles;
}

/** The apps that have turned the user away, and still would. */
async function appObstacles(rt: Runtime, user: User, { facts: { connection } }: WayIn): Promise<Obstacle[]> {
  const refusedBy = rt.db.select({ id: appProblems.appId }).from(appProblems).where(eq(appProblems.userId, user.id));
  const obstacles: Obstacle[] = [];
  for (const app of await rt.db.select().from(apps).where(inArray(apps.id, refusedBy))) {
    const found = await factsOfEach(rt.db, [user.email], sql`array[${connection?.id}::text]`, {
      appId: sql`${app.id}`,
    });
    const isOutside = (facts: Facts): boolean =>
      decideForNewSession(rt.settings, ...usualSignIn(facts), { appId: app.id }).reason === "not_in_audience";
    if (found.get(user.email)?.some(isOutside)) obstacles.push({ kind: "app", app });
  }
  return obstacles;
}

async function passkeyObstacles(rt: Runtime, email: string): Promise<Obstacle[]> {
  const { requiredSomewhere, confirming, locked, enrolmentClosed } = await loadPasskeyFacts(rt.settings, rt.db, email);
  if (!requiredSomewhere || confirming.some(({ rpId }) => rpId === rt.settings.rpId)) return [];
  const cause = confirming.length > 0 ? "moved" : locked ? "locked" : enrolmentClosed ? "closed" : null;
  return cause ? [{ kind: "passkey", cause }] : [];
}

export async function obstaclesOf(rt: Runtime, email: string): Promise<Obstacle[]> {
  const [ways, limits, hold] = await Promise.all([waysInOf(rt, email), limitsHolding(rt, email), holdOn(rt.db, email)]);
  const { user, now } = only(ways).facts;
  const admitting = ways.find(({ refusal }) => !refusal);
  const wait = hold ? secondsUntilTurn(hold, now) : 0;
  return [
    ...(await admissionObstacles(rt, ways)),
    ...(limits.length > 0 ? [{ kind: "limits" as const, limits }] : []),
    ...(hold
      ? [{ kind: "held" as const, hold, nextMailAt: wait > 0 ? new Date(now.getTime() + wait * 1000) : null }]
      : []),
    ...(user ? await invitationObstacles(rt, user) : []),
    ...(user && admitting ? await appObstacles(rt, user, admitting) : []),
    ...(admitting ? await passkeyObstacles(rt, email) : []),
  ];
}
