"use server";

import * as z from "zod";
import type { FormState } from "@/components/ui/form";
import { updateApp } from "@/lib/accounts/apps";
import { resetPasskeys } from "@/lib/accounts/passkeys";
import { invalidField } from "@/lib/base/failure";
import { setEnrolmentClosed, setPasskeyOffer } from "@/lib/directory/passkeys/settings";
import { adminAction, ById, done } from "../_lib/action";

const Switched = z.object({ to: z.enum(["on", "off"]).transform((to) => to === "on") });

export async function switchPasskeyOffer(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, Switched, async ({ to }, { rt, actor }) => done(await setPasskeyOffer(rt, actor, to)));
}

export async function switchEnrolment(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, Switched, async ({ to }, { rt, actor }) => done(await setEnrolmentClosed(rt, actor, !to)));
}

export async function requireAppPasskey(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, Switched.extend(ById.shape), async ({ id, to }, { rt, actor }) =>
    done(await updateApp(rt, actor, id, { passkeyRequired: to })),
  );
}

export async function resetUserPasskeys(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, actor, user }) =>
    id === user.id
      ? invalidField("id", "Remove your own passkeys on your account page.")
      : done(await resetPasskeys(rt, actor, id)),
  );
}
