import { and, eq } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { refuseIfInFile } from "@/lib/audit/config-entries";
import { rememberName } from "@/lib/audit/entries";
import { type Db, keysWhere, NOW, only } from "@/lib/base/db/database";
import {
  connections,
  domains,
  invitations,
  memberships,
  organizationLogos,
  organizations,
  roles,
} from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import { notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { OrganizationDetails } from "@/lib/base/wire/serialize";
import type { Logo } from "@/lib/directory/brand/logos";
import { setOrganizationLogo } from "@/lib/directory/brand/logos";
import { setAdmitsAnyone } from "@/lib/directory/organizations/connections";
import { lockOrganization, NOT_DELETED } from "@/lib/directory/organizations/deleted";
import { replaceDomains } from "@/lib/directory/organizations/domains";
import type { OrganizationChanges } from "@/lib/directory/organizations/organizations";
import { getOrganization, organizationEvent, selectOrganizations } from "@/lib/directory/organizations/organizations";
import { sessionsOfDeactivated, sessionsOfOrganization, sessionsVouchedIn } from "@/lib/sessions/affected";
import { cleanUp, finishOrganizationCleanup } from "./cleanup";

/** The file has no say in the rest, such as the logo and an app's metadata. */
async function refuseWhatFileDefines(
  tx: Db,
  actor: Actor,
  id: string,
  changes: OrganizationChanges,
): Promise<Failure | null> {
  const before = await getOrganization(tx, id);
  const renames = (["name", "slug"] as const).some((field) => (changes[field] ?? before?.[field]) !== before?.[field]);
  const refused = renames ? await refuseIfInFile(tx, actor, "organization", id) : null;
  return refused ?? (changes.domains ? refuseIfInFile(tx, actor, "domains", id) : null);
}

export async function updateOrganization(
  rt: Runtime,
  actor: Actor,
  id: string,
  changes: OrganizationChanges & { logo?: Logo | null | undefined },
): Promise<OrganizationDetails | Failure> {
  const { domains: claims, admitsAnyone, logo, ...fields } = changes;
  if (claims) await finishOrganizationCleanup(rt, id);
  return change(rt, actor, "organization.updated", async (tx) => {
    const defined = await refuseWhatFileDefines(tx, actor, id, changes);
    if (defined) return defined;
    const updated = await tx
      .update(organizations)
      .set({ ...fields, updatedAt: NOW })
      .where(and(eq(organizations.id, id), NOT_DELETED))
      .returning();
    if (updated.length === 0) return notFound("Organization", id);
    const refused = claims && (await replaceDomains(tx, id, claims));
    if (refused) return refused;
    if (claims) {
      await cleanUp(rt, tx, id, [
        ["review_sessions", await sessionsOfDeactivated(tx, id)],
        ["review_sessions", await sessionsVouchedIn(tx, id)],
      ]);
    }
    if (logo !== undefined) await setOrganizationLogo(tx, id, logo);
    if (admitsAnyone !== undefined) await setAdmitsAnyone(tx, id, admitsAnyone);
    const organization = only(await selectOrganizations(tx, eq(organizations.id, id)));
    await recordEvents(tx, organizationEvent("updated", organization));
    return organization;
  });
}

/** Without a connection it admits nobody. Its slug, external id and domains are free for another at once. */
async function closeOrganization(tx: Db, id: string): Promise<void> {
  await tx.update(organizations).set({ deletedAt: NOW, slug: id, externalId: null }).where(eq(organizations.id, id));
  for (const table of [domains, connections, roles, organizationLogos])
    await tx.delete(table).where(eq(table.organizationId, id));
}

export function deleteOrganization(rt: Runtime, actor: Actor, id: string): Promise<OrganizationDetails | Failure> {
  return change(rt, actor, "organization.deleted", async (tx) => {
    const organization = (await lockOrganization(tx, id)) && (await getOrganization(tx, id));
    if (!organization) return notFound("Organization", id);
    const refused = await refuseIfInFile(tx, actor, "organization", id);
    if (refused) return refused;
    await closeOrganization(tx, id);
    await cleanUp(rt, tx, id, [
      ["review_sessions", await sessionsOfOrganization(tx, id)],
      ["review_sessions", await sessionsVouchedIn(tx, id)],
      ["remove_memberships", await keysWhere(tx, memberships.id, eq(memberships.organizationId, id))],
      ["delete_invitations", await keysWhere(tx, invitations.id, eq(invitations.organizationId, id))],
      ["delete_organization", [id]],
    ]);
    await rememberName(tx, organization);
    await recordEvents(tx, organizationEvent("deleted", organization));
    return organization;
  });
}
