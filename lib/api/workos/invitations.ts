import * as z from "zod";
import { LONGEST_INVITATION_DAYS, prepareInvitation, prepareResending } from "@/lib/accounts/invite";
import { revokeInvitation } from "@/lib/accounts/revoke-invitations";
import { acceptInvitation } from "@/lib/admission/accept-invitation";
import type { Runtime } from "@/lib/base/runtime/runtime";
import * as wire from "@/lib/base/wire/schemas";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { serializeInvitation } from "@/lib/base/wire/serialize";
import { getInvitation, invitationByToken, invitationUrl, listInvitations } from "@/lib/directory/invitations/read";
import * as field from "../fields";
import type { Operation } from "./operation";
import { found, operation, sent, thenSent, twoStepOperation } from "./operation";

const PATH = "/user_management/invitations";
const response = wire.Invitation;
const DAYS = `must be whole days from 1 to ${LONGEST_INVITATION_DAYS}`;

const NewInvitation = z.object({
  email: field.email,
  organization_id: field.optional(field.id),
  role_slug: field.optional(z.string().describe("Needs an organization. Defaults to member.")),
  expires_in_days: field.optional(
    z.int(DAYS).min(1, DAYS).max(LONGEST_INVITATION_DAYS, DAYS).describe("Defaults to 7."),
  ),
  inviter_user_id: field.optional(field.id.describe("The mail names this user.")),
  locale: field.mailLocale,
});

function withToken({ settings }: Runtime): (invitation: InvitationDetails) => z.infer<typeof response> {
  return (invitation) => ({
    ...serializeInvitation(invitation),
    token: invitation.token,
    accept_invitation_url: invitationUrl(settings, invitation),
  });
}

export const invitationOperations: Operation[] = [
  twoStepOperation(
    {
      method: "post",
      path: PATH,
      summary: "Invite an address, and mail it",
      body: NewInvitation,
      response,
      status: 201,
    },
    async ({ rt, actor, body }) => {
      const { email, locale, organization_id: organizationId, role_slug: roleSlug } = body;
      const more = { lifetimeDays: body.expires_in_days, inviterUserId: body.inviter_user_id };
      return thenSent(
        await prepareInvitation(rt, actor, { email, locale, organizationId, roleSlug, ...more }),
        withToken(rt),
      );
    },
  ),
  operation(
    {
      method: "get",
      path: PATH,
      summary: "List invitations",
      query: field.paging.extend({ email: z.string().optional(), organization_id: field.id.optional() }),
      response: field.listOf(response),
    },
    async ({ rt, query }) =>
      field.serializePage(
        await listInvitations(rt.db, { email: query.email, organizationId: query.organization_id }, query),
        withToken(rt),
      ),
  ),
  operation(
    { method: "get", path: `${PATH}/by_token/:id`, summary: "Get an invitation by its token", response },
    async ({ rt, id }) => found(await invitationByToken(rt.db, id), "Invitation", "by this token", withToken(rt)),
  ),
  operation({ method: "get", path: `${PATH}/:id`, summary: "Get an invitation", response }, async ({ rt, id }) =>
    found(await getInvitation(rt.db, id), "Invitation", id, withToken(rt)),
  ),
  operation(
    { method: "post", path: `${PATH}/:id/accept`, summary: "Accept an invitation, which signs nobody in", response },
    async ({ rt, actor, id }) => sent(await acceptInvitation(rt, actor, id), withToken(rt)),
  ),
  operation(
    { method: "post", path: `${PATH}/:id/revoke`, summary: "Revoke an invitation", response },
    async ({ rt, actor, id }) => sent(await revokeInvitation(rt, actor, id), withToken(rt)),
  ),
  twoStepOperation(
    {
      method: "post",
      path: `${PATH}/:id/resend`,
      summary: "Mail an invitation again, and renew it",
      body: z.object({ locale: field.mailLocale }),
      response,
    },
    async ({ rt, actor, id, body }) => thenSent(await prepareResending(rt, actor, id, body.locale), withToken(rt)),
  ),
];
