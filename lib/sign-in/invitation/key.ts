// The mailed link of a newcomer's invitation is a sign-in link too. Its key is derived, and only the mail holds it.
import { eq } from "drizzle-orm";
import { refusalOf } from "@/lib/admission/admission";
import { chooseConnection } from "@/lib/admission/choose-connection";
import { isAdmin } from "@/lib/admission/person";
import type { Db } from "@/lib/base/db/database";
import { type Invitation, memberships } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { sameSecret } from "@/lib/base/secrets/tokens";
import type { InvitationDetails } from "@/lib/base/wire/serialize";

const KEY_LENGTH = 32;
const SIGNS_IN_FOR_MS = 24 * 3_600_000;

export function invitationKey(rt: Runtime, { id }: Invitation): string {
  return rt.keyring.derive("invitation-key", id).slice(0, KEY_LENGTH);
}

/** Forgives what a mail client does to the end of a link. */
export function isInvitationKey(rt: Runtime, invitation: Invitation, given: string | null | undefined): boolean {
  return sameSecret(given?.slice(0, KEY_LENGTH).toLowerCase() ?? "", invitationKey(rt, invitation));
}

/** Invitations get forwarded, so the link signs in only to an account that holds nothing but this invitation. */
export async function signsIn(rt: Runtime, db: Db, invitation: InvitationDetails): Promise<boolean> {
  const { state, email, organizationId, createdAt, linkAttemptId } = invitation;
  if (state !== "pending" || linkAttemptId || rt.settings.POSTERN_INVITATION_URL) return false;
  const { facts } = await chooseConnection(db, email, { organizationId });
  const { user, now } = facts;
  // Rows from one transaction have the same time.
  const madeByIt = user?.provisional && !user.lastSignInAt && user.createdAt.getTime() === createdAt.getTime();
  if (!madeByIt || isAdmin(rt.settings, facts) || now.getTime() - createdAt.getTime() >= SIGNS_IN_FOR_MS) return false;
  // Whoever proves an address at another organization's domain may be able to join that one too.
  if (organizationId && facts.domain && facts.domain.organizationId !== organizationId) return false;
  const held = await db.select().from(memberships).where(eq(memberships.userId, user.id)).limit(2);
  return (
    held.every((membership) => membership.organizationId === organizationId) &&
    !refusalOf(rt.settings, facts, "mailbox")
  );
}
