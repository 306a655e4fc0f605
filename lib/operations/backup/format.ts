// A backup is gzipped text: a JSON header line, then one `table<TAB>row as JSON` line per row, parents before children.
// The gzip checksum is what reveals a cut-off or damaged file.
import { getTableName } from "drizzle-orm";
import * as z from "zod";
import * as schema from "@/lib/base/db/schema";

export const Header = z.object({
  postern_backup: z.literal(1),
  /** The number of migrations that the rows' shape follows. */
  format: z.int().min(1),
  secret_id: z.string(),
});
export type Header = z.infer<typeof Header>;

export const TABLES: string[] = [
  schema.instance,
  schema.admins,
  schema.supporters,
  schema.apiKeys,
  schema.redirectUris,
  schema.signingKeys,
  schema.users,
  schema.organizations,
  schema.organizationLogos,
  schema.connections,
  schema.domains,
  schema.memberships,
  schema.providers,
  schema.providerDomains,
  schema.providerIdentities,
  schema.passkeys,
  schema.passkeyLocks,
  schema.roles,
  schema.permissions,
  schema.invitations,
  schema.invitationSteps,
  schema.userSessions,
  schema.refreshTokens,
  schema.apps,
  schema.appSigningKeys,
  schema.appGrants,
  schema.appTokens,
  schema.clientTokens,
  schema.appProblems,
  schema.configEntries,
  schema.logos,
  schema.attempts,
  schema.confirmations,
  schema.timelineEntries,
  schema.mailReports,
  schema.failingRoutes,
  schema.heldAddresses,
  schema.blockedDomains,
  schema.snsSubscriptions,
  schema.browserAddresses,
  schema.hourlyTallies,
  schema.events,
  schema.webhookEndpoints,
  schema.outbox,
  schema.cleanupSteps,
  schema.limitCounters,
  schema.incidents,
  schema.idempotencyKeys,
  schema.auditEntries,
  schema.auditNames,
].map(getTableName);
