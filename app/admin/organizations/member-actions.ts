"use server";

import * as z from "zod";
import type { FormState } from "@/components/ui/form";
import { addMembers } from "@/lib/accounts/add-members";
import { previewList } from "@/lib/accounts/list-preview";
import { deleteMembership, updateMembership } from "@/lib/accounts/memberships";
import { isFailure } from "@/lib/base/failure";
import { adminAction, ById, done } from "../_lib/action";
import { ListFields, sentList, showPreview } from "../_lib/list-form";

export async function importMembers(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ListFields.extend(ById.shape), async (input, { rt, actor }) => {
    const list = await sentList(input);
    if (isFailure(list)) return list;
    const { id } = input;
    const request = { ...list, purpose: "add", organizationId: id } as const;
    const added = list.confirmed ? await addMembers(rt, actor, request, input.digest) : null;
    if (added === null)
      return done(await previewList(rt, rt.db, request), (preview) => showPreview(form, list, preview));
    return done(added, (count) => ({ goTo: `/admin/organizations/${id}?added=${count}` }));
  });
}

export async function setMemberStatus(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(
    form,
    ById.extend({ status: z.enum(["active", "inactive"]) }),
    async ({ id, status }, { rt, actor }) => done(await updateMembership(rt, actor, id, { status })),
  );
}

export async function removeMember(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, actor }) => done(await deleteMembership(rt, actor, id)));
}
