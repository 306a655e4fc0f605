import { connectionOperations } from "./connections";
import { eventOperations } from "./events";
import { hostedOperations } from "./hosted";
import { invitationOperations } from "./invitations";
import { membershipOperations } from "./memberships";
import type { Operation } from "./operation";
import { organizationOperations } from "./organizations";
import { passwordlessOperations } from "./passwordless";
import { roleChangeOperations } from "./role-changes";
import { roleOperations } from "./roles";
import { tokenOperations } from "./tokens";
import { userOperations } from "./users";

/** The WorkOS-compatible API, under the headings of its reference. */
export const WORKOS_API: Record<string, Operation[]> = {
  Passwordless: passwordlessOperations,
  Tokens: tokenOperations,
  "Hosted sign-in": hostedOperations,
  Users: userOperations,
  Organizations: organizationOperations,
  Memberships: membershipOperations,
  Invitations: invitationOperations,
  "Roles and permissions": [...roleOperations, ...roleChangeOperations],
  Connections: connectionOperations,
  "Events and webhooks": eventOperations,
};
