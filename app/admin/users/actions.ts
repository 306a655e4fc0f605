"use server";

import * as z from "zod";
import type { FormState } from "@/components/ui/form";
import { deleteUser } from "@/lib/accounts/delete-user";
import { signOutEverywhere } from "@/lib/accounts/sign-out";
import { setBlocked, updateUser } from "@/lib/accounts/update-user";
import { displayEmail } from "@/lib/base/addresses/display";
import { invalidField, isFailure } from "@/lib/base/failure";
import { sentences } from "@/lib/base/text";
import { listAdmins } from "@/lib/directory/instance/admins";
import { createUser, getUser } from "@/lib/directory/users/users";
import { endDevice } from "@/lib/sessions/devices";
import { adminAction, ByEmail, ById, checkbox, done, line, supportAction } from "../_lib/action";

const NOT_YOURSELF = invalidField("id", "You cannot do this to your own user: it would lock you out of the console.");

export async function addUser(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(
    form,
    ByEmail.extend({ firstName: line, lastName: line }),
    async ({ email, firstName, lastName }, { rt, actor }) =>
      done(
        await createUser(rt, actor, { email, firstName: firstName || null, lastName: lastName || null }),
        (user) => ({ goTo: `/admin/users/${user.id}` }),
      ),
  );
}

const UserInput = ById.extend({
  ...ByEmail.shape,
  firstName: line,
  lastName: line,
  name: line.default(""),
  staysAdmin: checkbox,
});

export async function saveUser(_: FormState, form: FormData): Promise<FormState> {
  return supportAction(form, UserInput, async ({ id, email, firstName, lastName, name, staysAdmin }, { rt, actor }) => {
    const before = await getUser(rt.db, id);
    const isAdmin = async (address?: string): Promise<boolean> =>
      (await listAdmins(rt)).some((admin) => admin.email === address);
    const wasAdmin = await isAdmin(before?.email);
    const changes = { email, firstName: firstName || null, lastName: lastName || null, name: name || null };
    const saved = await updateUser(rt, actor, id, changes, { movesAdminGrant: staysAdmin });
    if (isFailure(saved) && saved.code === "last_admin")
      return invalidField(
        "email",
        "This is the only admin who can sign in, so a typo here would lock everyone out. Add another admin first.",
      );
    if (isFailure(saved)) return saved;
    if (saved.email === before?.email) return { success: "Saved." };
    const grant =
      wasAdmin && ((await isAdmin(saved.email)) ? "They are still an admin." : "They are no longer an admin.");
    return { success: sentences(`Saved. They now sign in as ${displayEmail(saved.email)}.`, grant) };
  });
}

export async function blockUser(_: FormState, form: FormData): Promise<FormState> {
  return supportAction(form, ById, async ({ id }, { rt, actor, user }) =>
    id === user.id ? NOT_YOURSELF : done(await setBlocked(rt, actor, id, true)),
  );
}

export async function unblockUser(_: FormState, form: FormData): Promise<FormState> {
  return supportAction(form, ById, async ({ id }, { rt, actor }) => done(await setBlocked(rt, actor, id, false)));
}

export async function removeUser(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, actor, user }) =>
    id === user.id ? NOT_YOURSELF : done(await deleteUser(rt, actor, id), () => ({ goTo: "/admin/users" })),
  );
}

export async function endSession(_: FormState, form: FormData): Promise<FormState> {
  return supportAction(form, ById, async ({ id }, { rt, actor }) => done(await endDevice(rt, actor, id)));
}

export async function endAllSessions(_: FormState, form: FormData): Promise<FormState> {
  return supportAction(form, z.object({ userId: z.string() }), async ({ userId }, { rt, actor }) =>
    done(await signOutEverywhere(rt, actor, userId)),
  );
}
