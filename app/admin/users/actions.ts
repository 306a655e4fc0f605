"use server";

import { z } from "zod";
import type { FormState } from "@/components/ui/form";
import { deleteUser } from "@/lib/accounts/delete-user";
import { signOutEverywhere } from "@/lib/accounts/sign-out";
import { setBlocked, updateUser } from "@/lib/accounts/update-user";
import { displayEmail } from "@/lib/base/addresses/display";
import { invalidField, isFailure } from "@/lib/base/failure";
import { createUser, getUser } from "@/lib/directory/users/users";
import { revokeUserSession } from "@/lib/sessions/end";
import { adminAction, ByEmail, ById, checkbox, done, line } from "../_lib/action";

const NOT_YOURSELF = invalidField("id", "You cannot do this to your own user: it would lock you out of the console.");

export async function addUser(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(
    form,
    ByEmail.extend({ firstName: line, lastName: line }),
    async ({ email, firstName, lastName }, { rt }) =>
      done(await createUser(rt, { email, firstName: firstName || null, lastName: lastName || null }), (user) => ({
        audit: ["Added a user", user.email],
        goTo: `/admin/users/${user.id}`,
      })),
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
  return adminAction(form, UserInput, async ({ id, email, firstName, lastName, name, staysAdmin }, { rt }) => {
    const before = await getUser(rt.db, id);
    const changes = { email, firstName: firstName || null, lastName: lastName || null, name: name || null };
    const saved = await updateUser(rt, id, changes, { movesAdminGrant: staysAdmin });
    if (isFailure(saved) && saved.code === "last_admin")
      return invalidField(
        "email",
        "This is the only admin who can sign in, so a typo here would lock everyone out. Add another admin first.",
      );
    return done(saved, (user) =>
      user.email === before?.email
        ? { audit: ["Edited a user", user.email], success: "Saved." }
        : {
            audit: ["Changed a user's address", user.email],
            success: `Saved. They now sign in as ${displayEmail(user.email)}.`,
          },
    );
  });
}

export async function blockUser(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, user }) =>
    id === user.id
      ? NOT_YOURSELF
      : done(await setBlocked(rt, id, true), ({ email }) => ({ audit: ["Blocked a user", email] })),
  );
}

export async function unblockUser(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt }) =>
    done(await setBlocked(rt, id, false), ({ email }) => ({ audit: ["Unblocked a user", email] })),
  );
}

export async function removeUser(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, user }) =>
    id === user.id
      ? NOT_YOURSELF
      : done(await deleteUser(rt, id), () => ({ audit: ["Deleted a user", id], goTo: "/admin/users" })),
  );
}

export async function endSession(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt }) =>
    done(await revokeUserSession(rt, id), () => ({ audit: ["Ended a user session", id] })),
  );
}

export async function endAllSessions(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, z.object({ userId: z.string() }), async ({ userId }, { rt }) =>
    done(await signOutEverywhere(rt, userId), () => ({ audit: ["Ended all of a user's sessions", userId] })),
  );
}
