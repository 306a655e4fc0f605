"use server";

import * as z from "zod";
import type { FormState } from "@/components/ui/form";
import { deleteRole } from "@/lib/accounts/delete-role";
import { updateMembership } from "@/lib/accounts/memberships";
import { invalidField } from "@/lib/base/failure";
import { createPermission, deletePermission } from "@/lib/directory/roles/permissions";
import { createRole, updateRole } from "@/lib/directory/roles/roles";
import { adminAction, ById, checkbox, done, line, requiredName } from "../_lib/action";

const Named = z.object({ slug: z.string().trim(), description: line.default("").transform((text) => text || null) });
const RoleInput = Named.extend({
  name: requiredName,
  organizationId: z.string().nullable().default(null),
  replace: checkbox,
});

export async function defineRole(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, RoleInput, async ({ replace, ...named }, { rt, actor }) => {
    const role = { ...named, permissions: form.getAll("permissions").map(String) };
    return replace
      ? done(await updateRole(rt, actor, role, () => role), () => ({
          success: "Saved. Members get it with their next token.",
        }))
      : done(await createRole(rt, actor, role), () => ({ success: "Added." }));
  });
}

export async function removeRole(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, actor }) => done(await deleteRole(rt, actor, id)));
}

export async function definePermission(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, Named.extend({ name: line.default("") }), async (input, { rt, actor }) =>
    done(await createPermission(rt, actor, { ...input, name: input.name || input.slug })),
  );
}

export async function removePermission(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, actor }) => done(await deletePermission(rt, actor, id)));
}

export async function setMemberRole(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, actor }) => {
    const roles = form.getAll("roles").flatMap((chosen) => String(chosen).split(","));
    if (roles.length === 0) return invalidField("roles", "Tick at least one role.");
    return done(await updateMembership(rt, actor, id, { roles }));
  });
}
