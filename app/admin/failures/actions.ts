"use server";

import * as z from "zod";
import type { FormState } from "@/components/ui/form";
import { isFailure } from "@/lib/base/failure";
import { listNames, sentences } from "@/lib/base/text";
import type { LimitInForce } from "@/lib/console/limits";
import { clearLimit, clearLimitsOf, clearLimitsOfClient } from "@/lib/console/limits";
import { ByEmail, done, supportAction } from "../_lib/action";

function describe(limits: LimitInForce[]): string {
  return listNames(limits.map(({ label, subject }) => (subject ? `${label} (${subject})` : label)));
}

function sayCleared(cleared: LimitInForce[]): string {
  return cleared.length > 0 ? `Cleared. That lifts: ${describe(cleared)}.` : "No limit was in force.";
}

export async function clearLimits(_: FormState, form: FormData): Promise<FormState> {
  return supportAction(form, ByEmail, async ({ email }, { rt, actor }) => {
    const outcome = await clearLimitsOf(rt, actor, email);
    if (isFailure(outcome)) return outcome;
    const { cleared, left } = outcome;
    if (left.length === 0) return { success: sayCleared(cleared) };
    const message = sentences(cleared.length > 0 && sayCleared(cleared), `Still in force: ${describe(left)}.`);
    return { error: { message, field: undefined } };
  });
}

export async function clearClientLimits(_: FormState, form: FormData): Promise<FormState> {
  return supportAction(form, z.object({ client: z.string() }), async ({ client }, { rt, actor }) =>
    done(await clearLimitsOfClient(rt, actor, client), (cleared) => ({ success: sayCleared(cleared) })),
  );
}

export async function clearOneLimit(_: FormState, form: FormData): Promise<FormState> {
  return supportAction(form, z.object({ key: z.string() }), async ({ key }, { rt, actor }) =>
    done(await clearLimit(rt, actor, key)),
  );
}
