import { eq, sql } from "drizzle-orm";
import { joinableOrganizations } from "@/lib/admission/audience";
import { isMemberOf } from "@/lib/admission/person";
import { actingAs } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { withEffects } from "@/lib/base/db/database";
import { users } from "@/lib/base/db/schema";
import { eventEffects } from "@/lib/base/events/record";
import { fail } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { acceptedInvitations, joinedMembership, stillPending } from "@/lib/sessions/joining";
import type { OpenedRequest } from "@/lib/sign-in/requests/app-request";
import { entryStatusOf } from "./entry-status";

/**
 * Makes the signed-in person a member of an organization in the app's audience, as signing in through its connection
 * would. `sessionId` is the session whose account the page named. If the offer no longer stands, nothing happens, and
 * the next page says where the person stands now.
 */
export async function joinForApp(
  rt: Runtime,
  visitor: Visitor,
  opened: OpenedRequest,
  { sessionId, organizationId }: Record<"sessionId" | "organizationId", string>,
): Promise<void> {
  const status = await entryStatusOf(rt, visitor, opened);
  if (status.kind !== "join" || status.identity.session.id !== sessionId) return;
  const { user } = status.identity;
  await change(rt, actingAs("self", user, visitor), "membership.joined", async (tx) => {
    // The lock makes a double click, a block or a change of address wait until the person has joined, or come first.
    await tx.select().from(users).where(eq(users.id, user.id)).for("no key update");
    const joinable = await joinableOrganizations(rt, tx, user.email, opened.app);
    const facts = joinable.find(({ connection }) => connection?.organizationId === organizationId);
    if (facts?.user?.id !== user.id || isMemberOf(facts, organizationId)) return fail("sign_up_not_allowed");
    const invitations = acceptedInvitations(facts, "mailbox", null);
    const membership = joinedMembership(facts, user, invitations.row, null);
    const joined = await withEffects(tx, sql`select 1 where ${stillPending(invitations.row)}`, [
      sql`update users set provisional = false from cause where id = ${user.id} and provisional`,
      ...invitations.effects,
      ...membership.effects,
      ...eventEffects([...invitations.events, ...membership.events]),
    ]);
    return joined.length > 0 && membership.row ? membership.row : fail("invite_not_pending");
  });
}
