import { eq } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { rememberName } from "@/lib/audit/entries";
import { NOW, only } from "@/lib/base/db/database";
import { memberships, organizations } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import { notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { OrganizationDetails } from "@/lib/base/wire/serialize";
import type { Logo } from "@/lib/directory/brand/logos";
import { setOrganizationLogo } from "@/lib/directory/brand/logos";
import { setAdmitsAnyone } from "@/lib/directory/organizations/connections";
import { replaceDomains } from "@/lib/directory/organizations/domains";
import type { OrganizationChanges } from "@/lib/directory/organizations/organizations";
import { getOrganization, organizationEvent, selectOrganizations } from "@/lib/directory/organizations/organizations";
import { sessionsOfDeactivated, sessionsOfOrganization } from "@/lib/sessions/affected";
import { reviewSessions } from "@/lib/sessions/review";
import { removeMemberships } from "./memberships";

export function updateOrganization(
  rt: Runtime,
  actor: Actor,
  id: string,
  changes: OrganizationChanges & { logo?: Logo | null | undefined },
): Promise<OrganizationDetails | Failure> {
  const { domains: claims, admitsAnyone, logo, ...fields } = changes;
  return change(rt, actor, "organization.updated", async (tx) => {
    const updated = await tx
      .update(organizations)
      .set({ ...fields, updatedAt: NOW })
      .where(eq(organizations.id, id))
      .returning();
    if (updated.length === 0) return notFound("Organization", id);
    const refused = claims && (await replaceDomains(tx, id, claims));
    if (refused) return refused;
    if (claims) await reviewSessions(rt, tx, await sessionsOfDeactivated(tx, id));
    if (logo !== undefined) await setOrganizationLogo(tx, id, logo);
    if (admitsAnyone !== undefined) await setAdmitsAnyone(tx, id, admitsAnyone);
    const organization = only(await selectOrganizations(tx, eq(organizations.id, id)));
    await recordEvents(tx, organizationEvent("updated", organization));
    return organization;
  });
}

export function deleteOrganization(rt: Runtime, actor: Actor, id: string): Promise<OrganizationDetails | Failure> {
  return change(rt, actor, "organization.deleted", async (tx) => {
    const organization = await getOrganization(tx, id);
    if (!organization) return notFound("Organization", id);
    const sessions = await sessionsOfOrganization(tx, id);
    await removeMemberships(rt, tx, eq(memberships.organizationId, id));
    await tx.delete(organizations).where(eq(organizations.id, id));
    await reviewSessions(rt, tx, sessions);
    await rememberName(tx, organization);
    await recordEvents(tx, organizationEvent("deleted", organization));
    return organization;
  });
}
