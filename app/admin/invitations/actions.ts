"use server";

import { z } from "zod";
import { withQuery } from "@/components/console/link";
import type { FormState } from "@/components/ui/form";
import { typedValues } from "@/components/ui/typed-values";
import { plural } from "@/lib/base/text";
import { LONGEST_INVITATION_DAYS, resendInvitation } from "@/lib/directory/invitations/invite";
import type { ListOutcome } from "@/lib/directory/invitations/invite-list";
import { inviteList } from "@/lib/directory/invitations/invite-list";
import { revokeInvitation } from "@/lib/directory/invitations/settle";
import { adminAction, ById, type Done, done } from "../_lib/action";

const Invitations = z.object({
  list: z.string().max(256 * 1024, "Paste at most 256 KB at a time."),
  organizationId: z.string().optional(),
  roleSlug: z.string().optional(),
  lifetimeDays: z.coerce.number().int().min(1).max(LONGEST_INVITATION_DAYS),
  locale: z.string().optional(),
});

export async function sendInvitations(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, Invitations, async ({ list, ...request }, { rt, user }) =>
    done(await inviteList(rt, list, { ...request, inviterUserId: user.id }), ({ invited, refused }): Done => {
      const audit: Done["audit"] =
        invited > 0 ? [`Sent ${plural(invited, "invitation")}`, request.organizationId ?? "No organization"] : null;
      if (refused.length === 0)
        return { audit, goTo: withQuery("/admin/invitations", { organization: request.organizationId }) };
      // Only what was refused stays in the form, to be corrected and sent again.
      const values = { ...typedValues(form), list: [refused.map(({ written }) => written).join("\n")] };
      return { audit, values, result: { invited, refused } satisfies ListOutcome };
    }),
  );
}

export async function sendInvitationAgain(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt }) =>
    done(await resendInvitation(rt, id), ({ email }) => ({
      audit: ["Sent an invitation again", email],
      success: "Queued.",
    })),
  );
}

export async function withdrawInvitation(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt }) =>
    done(await revokeInvitation(rt, id), ({ email }) => ({ audit: ["Revoked an invitation", email] })),
  );
}
