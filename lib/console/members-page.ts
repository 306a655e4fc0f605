// What an organization's own members page shows. It holds nothing that Postern knows from another organization.

import { and, eq, sql } from "drizzle-orm";
import { refusalOf } from "@/lib/admission/admission";
import { factsOfEach } from "@/lib/admission/choose-connection";
import { domainOf } from "@/lib/base/addresses/email";
import { addressContains } from "@/lib/base/db/address-search";
import { anyOf, containing, type Db } from "@/lib/base/db/database";
import { type Page, pageById } from "@/lib/base/db/paging";
import { type InvitationStep, invitationSteps, type Membership, memberships, users } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { fullName, type InvitationDetails } from "@/lib/base/wire/serialize";
import { newestInvitations } from "@/lib/directory/invitations/read";
import { selectMemberships } from "@/lib/directory/organizations/memberships";

export type InvitationNews = "sending" | "sent" | "delayed" | "notDelivered" | "expired";

export interface ListedMember extends Pick<Membership, "id" | "userId" | "status" | "roles"> {
  email: string;
  /** Null for someone who is only invited. */
  name: string | null;
  invitation: InvitationNews | null;
}

const NEWS: Partial<Record<InvitationStep["kind"], InvitationNews>> = {
  resent: "sending",
  mail_accepted: "sent",
  delivered: "sent",
  complained: "sent",
  mail_deferred: "delayed",
  delayed: "delayed",
  mail_failed: "notDelivered",
  mail_dropped: "notDelivered",
  bounced: "notDelivered",
};

function newsOf(invitation: InvitationDetails | undefined, steps: InvitationStep[]): InvitationNews {
  if (invitation?.state !== "pending") return "expired";
  const last = steps.findLast(({ invitationId, kind }) => invitationId === invitation.id && NEWS[kind]);
  return (last && NEWS[last.kind]) ?? "sending";
}

export async function listOwnMembers(
  db: Db,
  organizationId: string,
  { q, after }: Partial<Record<string, string>>,
): Promise<Page<ListedMember>> {
  const named = sql`memberships.status <> 'pending' and coalesce(users.name, concat_ws(' ', first_name, last_name)) ilike ${containing(q ?? "")}`;
  const matching = q ? sql`(${await addressContains(db, users.email, q)} or ${named})` : undefined;
  const page = await pageById(
    memberships.id,
    { limit: 50, after },
    and(eq(memberships.organizationId, organizationId), matching),
    (where, order, limit) => selectMemberships(db, where, { order, limit }),
  );
  const invitations = await newestInvitations(
    db,
    organizationId,
    page.data.flatMap(({ userId, status }) => (status === "pending" ? userId : [])),
  );
  const steps = await db
    .select()
    .from(invitationSteps)
    .where(eq(invitationSteps.invitationId, anyOf(invitations.map(({ id }) => id))))
    // A try that failed and the one by the fallback have the same time.
    .orderBy(invitationSteps.lastAt, sql`kind <> 'mail_deferred'`);
  const data = page.data.map(({ id, userId, status, roles, user }): ListedMember => {
    const invited = status === "pending";
    const invitation = invited
      ? newsOf(
          invitations.find((other) => other.userId === userId),
          steps,
        )
      : null;
    return { id, userId, status, roles, invitation, email: user.email, name: invited ? null : fullName(user) };
  });
  return { ...page, data };
}

/** Those whom one of the organization's connections would admit as newcomers, which goes by their domain alone. */
export async function whoCouldRejoin(rt: Runtime, organizationId: string, emails: string[]): Promise<Set<string>> {
  const standIn = (email: string): string => `newcomer@${domainOf(email)}`;
  const own = sql`array(select id from connections where organization_id = ${organizationId} and active limit 20)`;
  const found = await factsOfEach(rt.db, [...new Set(emails.map(standIn))], own, { without: "user" });
  return new Set(emails.filter((email) => found.get(standIn(email))?.some((facts) => !refusalOf(rt.settings, facts))));
}
