"use server";

import type { FormState } from "@/components/ui/form";
import { adminAction, ByEmail } from "../_lib/action";

export async function clearLimits(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByEmail, async ({ email }, { rt }) => {
    await rt.limiter.clearAddress(email);
    return { audit: ["Cleared limits", email], success: "Cleared." };
  });
}
