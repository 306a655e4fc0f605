"use server";

import { z } from "zod";
import type { FormState } from "@/components/ui/form";
import { listNames, sentences } from "@/lib/base/text";
import type { LimitInForce } from "@/lib/console/limits";
import { clearLimitsOf, clearLimitsOfClient, describeLimit } from "@/lib/console/limits";
import type { Done } from "../_lib/action";
import { adminAction, ByEmail } from "../_lib/action";

function describe(limits: LimitInForce[]): string {
  return listNames(limits.map(({ label, subject }) => (subject ? `${label} (${subject})` : label)));
}

function sayCleared(cleared: LimitInForce[]): string {
  return cleared.length > 0 ? `Cleared. That lifts: ${describe(cleared)}.` : "No limit was in force.";
}

export async function clearLimits(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByEmail, async ({ email }, { rt }) => {
    const { cleared, left } = await clearLimitsOf(rt, email);
    const audit: Done["audit"] = ["Cleared limits", email];
    if (left.length === 0) return { audit, success: sayCleared(cleared) };
    const message = sentences(cleared.length > 0 && sayCleared(cleared), `Still in force: ${describe(left)}.`);
    return { audit, error: { message, field: undefined } };
  });
}

export async function clearClientLimits(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, z.object({ client: z.string() }), async ({ client }, { rt }) => ({
    audit: ["Cleared a client's limits", client],
    success: sayCleared(await clearLimitsOfClient(rt, client)),
  }));
}

export async function clearOneLimit(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, z.object({ key: z.string() }), async ({ key }, { rt }) => {
    await rt.limiter.clear({ key });
    // The address alone where there is one, so that deleting its user finds this entry.
    const [, first = "all"] = key.split(" ");
    const { label, subject } = describeLimit(key);
    return { audit: [`Cleared a limit: ${label}`, first.includes("@") ? first : subject.split(" ")[0] || "everyone"] };
  });
}
