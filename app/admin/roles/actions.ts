"use server";

import { z } from "zod";
import type { FormState } from "@/components/ui/form";
import { deleteRole } from "@/lib/accounts/delete-role";
import { updateMembership } from "@/lib/accounts/memberships";
import { createPermission, deletePermission } from "@/lib/directory/roles/permissions";
import { saveRole } from "@/lib/directory/roles/roles";
import { adminAction, ById, checkbox, done, line, requiredName } from "../_lib/action";

const Named = z.object({ slug: z.string().trim(), description: line.default("").transform((text) => text || null) });
const RoleInput = Named.extend({
  name: requiredName,
  organizationId: z.string().nullable().default(null),
  replace: checkbox,
});

export async function defineRole(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, RoleInput, async ({ replace, ...role }, { rt }) =>
    done(
      await saveRole(rt, { ...role, permissions: form.getAll("permissions").map(String) }, { replace }),
      ({ slug }) => ({
        audit: [replace ? "Edited a role" : "Added a role", slug],
        success: replace ? "Saved. Members get it with their next token." : "Added.",
      }),
    ),
  );
}

export async function removeRole(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt }) =>
    done(await deleteRole(rt, id), ({ slug }) => ({ audit: ["Deleted a role", slug] })),
  );
}

export async function definePermission(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, Named.extend({ name: line.default("") }), async (input, { rt }) =>
    done(await createPermission(rt, { ...input, name: input.name || input.slug }), ({ slug }) => ({
      audit: ["Added a permission", slug],
    })),
  );
}

export async function removePermission(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt }) =>
    done(await deletePermission(rt, id), ({ slug }) => ({ audit: ["Deleted a permission", slug] })),
  );
}

export async function setMemberRole(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById.extend({ roles: z.string() }), async ({ id, roles }, { rt }) =>
    done(await updateMembership(rt, id, { roles: roles.split(",") }), ({ user, organizationName }) => ({
      audit: [`Gave the role ${roles} to a member of ${organizationName}`, user.email],
    })),
  );
}
