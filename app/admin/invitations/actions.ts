"use server";

import * as z from "zod";
import { withQuery } from "@/components/console/link";
import type { FormState } from "@/components/ui/form";
import { typedValues } from "@/components/ui/typed-values";
import { LONGEST_INVITATION_DAYS } from "@/lib/accounts/invite";
import { sendAgainOrAnew } from "@/lib/accounts/invite-again";
import { inviteList } from "@/lib/accounts/invite-list";
import { acceptedOf, previewList } from "@/lib/accounts/list-preview";
import { revokeInvitation } from "@/lib/accounts/revoke-invitations";
import { isFailure } from "@/lib/base/failure";
import { adminAction, ById, done, supportAction } from "../_lib/action";
import { ListFields, sentList, showPreview } from "../_lib/list-form";

const Invitations = ListFields.extend({
  organizationId: z.string().optional(),
  roleSlug: z.string().optional(),
  lifetimeDays: z.coerce.number().int().min(1).max(LONGEST_INVITATION_DAYS),
  locale: z.string().optional(),
});

export async function sendInvitations(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, Invitations, async (input, { rt, actor, user }) => {
    const { organizationId, roleSlug, lifetimeDays, locale } = input;
    const list = await sentList(input);
    if (isFailure(list)) return list;
    const preview = await previewList(rt, rt.db, { ...list, purpose: "invite", organizationId, roleSlug });
    if (isFailure(preview)) return preview;
    // Mail cannot be called back, so only pasted addresses that leave nothing to check go out unseen.
    const atOnce = preview.isPlain && !list.fromFile && !input.digest && !preview.people.some(({ warning }) => warning);
    if (!atOnce && !(list.confirmed && preview.digest === input.digest)) return showPreview(form, list, preview);

    const outcome = await inviteList(rt, actor, preview, {
      organizationId,
      lifetimeDays,
      locale,
      inviterUserId: user.id,
    });
    const { invited, refused } = outcome;
    if (atOnce ? refused.length === 0 : invited === acceptedOf(preview.people).length)
      return { goTo: withQuery("/admin/invitations", { organization: organizationId, invited: String(invited) }) };
    // Of a plain list only what was refused stays in the form. Any other can be sent again whole: nobody is invited twice.
    const left = preview.isPlain ? refused.map(({ written }) => written).join("\n") : list.text;
    return { values: { ...typedValues(form), previewed: [], list: [left] }, result: outcome };
  });
}

export async function sendInvitationAgain(_: FormState, form: FormData): Promise<FormState> {
  return supportAction(form, ById, async ({ id }, { rt, actor }) =>
    done(await sendAgainOrAnew(rt, actor, id), (sent) =>
      sent.id === id ? { success: "Queued." } : { goTo: `/admin/invitations/${sent.id}` },
    ),
  );
}

export async function withdrawInvitation(_: FormState, form: FormData): Promise<FormState> {
  return supportAction(form, ById, async ({ id }, { rt, actor }) => done(await revokeInvitation(rt, actor, id)));
}
