// Where a person's account page leads.
import { sql } from "drizzle-orm";
import { decideForNewSession, usualSignIn } from "@/lib/admission/admission";
import { factsOfEach } from "@/lib/admission/choose-connection";
import { only } from "@/lib/base/db/database";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { brandOf } from "@/lib/directory/brand/brand";
import { organizationNames } from "@/lib/directory/organizations/organizations";
import type { Identity } from "@/lib/sessions/read";

export interface Destinations {
  /** Those whose audience the person is in. One may still ask for a passkey or a new sign-in. */
  apps: { id: string; name: string; url: string; logoUrl: string | null }[];
  invitations: { id: string; name: string; expiresAt: Date }[];
}

export async function destinationsOf(rt: Runtime, { user, session }: Identity): Promise<Destinations> {
  const found = await factsOfEach(rt.db, [user.email], sql`array[${session.connectionId}::text]`, { linkedApps: true });
  const facts = only(found.get(user.email) ?? []);
  const apps = (facts.linkedApps ?? []).flatMap(({ app, name, url, logoVersion }) => {
    const { id } = app;
    const { outcome } = decideForNewSession(rt.settings, ...usualSignIn({ ...facts, app }), { appId: id });
    return outcome === "deny"
      ? []
      : { id, name, url, logoUrl: brandOf(rt.settings, { id, name, logoVersion }).logoUrl };
  });
  const invited = facts.invitations.filter(({ organizationId }) => organizationId);
  const names =
    invited.length > 0 ? await organizationNames(rt.db, ...invited.map(({ organizationId }) => organizationId)) : {};
  return {
    apps,
    invitations: invited.map(({ id, organizationId, expiresAt }) => ({
      id,
      expiresAt,
      name: names[organizationId ?? ""] ?? "",
    })),
  };
}
