import { eq } from "drizzle-orm";
import { NOW, only } from "@/lib/base/db/database";
import { memberships, organizations } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import { notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import type { OrganizationDetails } from "@/lib/base/wire/serialize";
import { setAdmitsAnyone } from "@/lib/directory/organizations/connections";
import { replaceDomains } from "@/lib/directory/organizations/domains";
import type { OrganizationChanges } from "@/lib/directory/organizations/organizations";
import { getOrganization, organizationEvent, selectOrganizations } from "@/lib/directory/organizations/organizations";
import { reviewSessions, sessionsOfOrganization } from "@/lib/sessions/admitted";
import { removeMemberships } from "./memberships";

export function updateOrganization(
  rt: Runtime,
  id: string,
  changes: OrganizationChanges,
): Promise<OrganizationDetails | Failure> {
  const { domains: claims, admitsAnyone, ...fields } = changes;
  return transact(rt, async (tx) => {
    const updated = await tx
      .update(organizations)
      .set({ ...fields, updatedAt: NOW })
      .where(eq(organizations.id, id))
      .returning();
    if (updated.length === 0) return notFound("Organization", id);
    const refused = claims && (await replaceDomains(tx, id, claims));
    if (refused) return refused;
    if (admitsAnyone !== undefined) await setAdmitsAnyone(tx, id, admitsAnyone);
    const organization = only(await selectOrganizations(tx, eq(organizations.id, id)));
    await recordEvents(tx, organizationEvent("updated", organization));
    return organization;
  });
}

export function deleteOrganization(rt: Runtime, id: string): Promise<OrganizationDetails | Failure> {
  return transact(rt, async (tx) => {
    const organization = await getOrganization(tx, id);
    if (!organization) return notFound("Organization", id);
    const sessions = await sessionsOfOrganization(tx, id);
    await removeMemberships(rt, tx, eq(memberships.organizationId, id));
    await tx.delete(organizations).where(eq(organizations.id, id));
    await reviewSessions(rt, tx, sessions);
    await recordEvents(tx, organizationEvent("deleted", organization));
    return organization;
  });
}
