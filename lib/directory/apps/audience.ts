// An app's audience is a list of entries: an organization's id, or `<id>:<role>` for its members with that role.
import type { App } from "@/lib/base/db/schema";

type WithAudience = Pick<App, "organizationIds">;

/** A role's slug can hold colons too, and an organization's id or slug cannot. */
export function splitEntry(entry: string): [organization: string, role: string | null] {
  const at = entry.indexOf(":");
  return at < 0 ? [entry, null] : [entry.slice(0, at), entry.slice(at + 1)];
}

export function organizationsOf({ organizationIds }: WithAudience): string[] {
  return [...new Set(organizationIds.map((entry) => splitEntry(entry)[0]))];
}

export function takesMember({ organizationIds }: WithAudience, organizationId: string, roles: string[]): boolean {
  return [organizationId, ...roles.map((role) => `${organizationId}:${role}`)].some((entry) =>
    organizationIds.includes(entry),
  );
}

/** Null if every member is in the audience. */
export function rolesNamed({ organizationIds }: WithAudience, organizationId: string): string[] | null {
  if (organizationIds.includes(organizationId)) return null;
  return organizationIds.map(splitEntry).flatMap(([id, role]) => (id === organizationId && role ? role : []));
}

/** False for a script or a service that has only client credentials. It needs no audience. */
export function signsPeopleIn({ kind, redirectUris }: Pick<App, "kind" | "redirectUris">): boolean {
  return kind === "gate" || redirectUris.length > 0;
}
