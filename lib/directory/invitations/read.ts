import type { SQL } from "drizzle-orm";
import { and, desc, eq, getTableColumns, sql } from "drizzle-orm";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { withParameters } from "@/lib/base/addresses/redirect-uri";
import { addressContains } from "@/lib/base/db/address-search";
import type { Db } from "@/lib/base/db/database";
import { anyOf } from "@/lib/base/db/database";
import type { Page, PageRequest } from "@/lib/base/db/paging";
import { pageById } from "@/lib/base/db/paging";
import type { Invitation } from "@/lib/base/db/schema";
import { invitations } from "@/lib/base/db/schema";
import type { NewEvent } from "@/lib/base/events/record";
import type { Settings } from "@/lib/base/settings/settings";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { serializeInvitation } from "@/lib/base/wire/serialize";

export const INVITATION_PATH = "/login/invitation";

export const IS_PENDING: SQL = sql.raw("(accepted_at is null and revoked_at is null and expires_at > now())");

const STATE = sql<InvitationDetails["state"]>`(case when accepted_at is not null then 'accepted'
  when revoked_at is not null then 'revoked' when expires_at > now() then 'pending' else 'expired' end)`;

/** What to select or return for `InvitationDetails`. */
export const WITH_STATE = { ...getTableColumns(invitations), state: STATE };

/** On the app's own page if the settings name one, which then passes the token to the hosted sign-in. */
export function invitationUrl({ origin, POSTERN_INVITATION_URL: own }: Settings, { token }: Invitation): string {
  return withParameters(own ?? origin + INVITATION_PATH, { invitation_token: token });
}

export function invitationEvent(
  step: "created" | "accepted" | "revoked" | "resent",
  invitation: InvitationDetails,
): NewEvent {
  const { organizationId, email: subject } = invitation;
  return { name: `invitation.${step}`, data: serializeInvitation(invitation), organizationId, subject };
}

/** Those of a deleted organization stay until they are cleared up, and count for nothing. */
export const IS_CURRENT: SQL = sql.raw(
  "(select deleted_at from organizations inviting where inviting.id = organization_id) is null",
);

async function findInvitation(db: Db, where: SQL): Promise<InvitationDetails | null> {
  return (await db.select(WITH_STATE).from(invitations).where(and(where, IS_CURRENT)))[0] ?? null;
}

export function getInvitation(db: Db, id: string): Promise<InvitationDetails | null> {
  return findInvitation(db, eq(invitations.id, id));
}

/** Forgives what a mail client does to a link: other capitals, and anything after the token. */
export function invitationByToken(db: Db, text: string): Promise<InvitationDetails | null> {
  return findInvitation(
    db,
    eq(invitations.token, /^[\da-f]{32}/.exec(text.replace(/\s/g, "").toLowerCase())?.[0] ?? ""),
  );
}

export interface InvitationFilter {
  email?: string | undefined;
  organizationId?: string | undefined;
  state?: string | undefined;
  /** Part of an address. */
  search?: string | undefined;
}

export async function listInvitations(
  db: Db,
  filter: InvitationFilter,
  page: PageRequest,
): Promise<Page<InvitationDetails>> {
  const matching = and(
    IS_CURRENT,
    filter.email ? eq(invitations.email, canonicalEmail(filter.email) ?? "") : undefined,
    filter.organizationId ? eq(invitations.organizationId, filter.organizationId) : undefined,
    filter.state ? eq(STATE, filter.state) : undefined,
    filter.search ? await addressContains(db, invitations.email, filter.search) : undefined,
  );
  return pageById(invitations.id, page, matching, (where, order, limit) =>
    db.select(WITH_STATE).from(invitations).where(where).orderBy(order).limit(limit),
  );
}

/** One for each of these users who has been invited to the organization. */
export function newestInvitations(db: Db, organizationId: string, userIds: string[]): Promise<InvitationDetails[]> {
  return db
    .selectDistinctOn([invitations.userId], WITH_STATE)
    .from(invitations)
    .where(and(eq(invitations.organizationId, organizationId), eq(invitations.userId, anyOf(userIds))))
    .orderBy(invitations.userId, desc(invitations.id));
}
