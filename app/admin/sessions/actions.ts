"use server";

import type { FormState } from "@/components/ui/form";
import { revokeAttempt } from "@/lib/sign-in/attempts/stop";
import { sendMailAgain } from "@/lib/sign-in/email/queue-mail";
import { ById, done, supportAction } from "../_lib/action";

export async function sendAgain(_: FormState, form: FormData): Promise<FormState> {
  return supportAction(form, ById, async ({ id }, { rt, actor }) =>
    done(await sendMailAgain(rt, actor, id), () => ({ success: "Queued." })),
  );
}

export async function revokeLink(_: FormState, form: FormData): Promise<FormState> {
  return supportAction(form, ById, async ({ id }, { rt, actor }) => done(await revokeAttempt(rt, actor, id)));
}
