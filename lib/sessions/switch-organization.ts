import { eq } from "drizzle-orm";
import { decide } from "@/lib/admission/admission";
import { REASONS } from "@/lib/admission/reasons";
import { userSessions } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Identity } from "./read";
import { loadLiveSessions } from "./read";

/** Why the session cannot act in this organization, which its facts must cover; null if it can. */
export function switchFailure(rt: Runtime, { facts, session }: Identity, organizationId: string): Failure | null {
  const { reason } = decide(rt.settings, facts, { to: "stay_in", session: { ...session, organizationId } });
  if (!reason) return null;
  if (!facts.organizations.has(organizationId)) return fail("organization_not_found");
  const aboutMembership = reason === "not_a_member" || reason === "membership_inactive";
  return fail("organization_membership_not_found", aboutMembership ? {} : { message: REASONS[reason] });
}

/** Those of these organizations that the session can act in. */
export async function enterableOrganizations(rt: Runtime, sessionId: string, ids: string[]): Promise<string[]> {
  const [identity] = await loadLiveSessions(rt.db, "id", [sessionId], { organizationIds: ids });
  return ids.filter((id) => identity && !switchFailure(rt, identity, id));
}

export async function switchOrganization(
  rt: Runtime,
  sessionId: string,
  organizationId: string,
): Promise<Failure | null> {
  const [identity] = await loadLiveSessions(rt.db, "id", [sessionId], { organizationIds: [organizationId] });
  const failure = identity ? switchFailure(rt, identity, organizationId) : notFound("Session", sessionId);
  if (!failure)
    await rt.db
      .update(userSessions)
      .set({ organizationId, organizationChosen: false })
      .where(eq(userSessions.id, sessionId));
  return failure;
}
