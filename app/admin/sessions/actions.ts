"use server";

import type { FormState } from "@/components/ui/form";
import { notFound } from "@/lib/base/failure";
import { findAttempt } from "@/lib/sign-in/attempts/progress";
import { revokeAttempt } from "@/lib/sign-in/attempts/stop";
import { queueMail } from "@/lib/sign-in/email/queue-mail";
import { adminAction, ById, done } from "../_lib/action";

export async function sendAgain(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt }) => {
    const attempt = await findAttempt(rt.db, id);
    if (!attempt) return notFound("Passwordless session", id);
    return (await queueMail(rt, attempt)) ?? { audit: ["Sent a mail again", id], success: "Queued." };
  });
}

export async function revokeLink(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt }) =>
    done(await revokeAttempt(rt, id), () => ({ audit: ["Revoked a link", id] })),
  );
}
