"use server";

import * as z from "zod";
import type { FormState } from "@/components/ui/form";
import { addAdmin, removeAdmin } from "@/lib/accounts/admins";
import { CONSOLE_ROLES } from "@/lib/audit/actor";
import { recordIntent } from "@/lib/audit/change";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { fail, notFound } from "@/lib/base/failure";
import { enforceMailLimits } from "@/lib/base/runtime/limiter";
import { composeSampleMail } from "@/lib/delivery/mail/compose";
import { loadBrand } from "@/lib/directory/brand/brand";
import { createApiKey, revokeApiKey } from "@/lib/directory/instance/api-keys";
import { addRedirectUri, makeDefaultRedirectUri, removeRedirectUri } from "@/lib/directory/instance/redirect-uris";
import { adminAction, ByEmail, ById, done, requiredName } from "../_lib/action";

const ByUri = z.object({ uri: z.string().trim() });

export async function createKey(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, z.object({ name: requiredName }), async ({ name }, { rt, actor }) =>
    done(await createApiKey(rt, actor, name), ({ key }) => ({ result: key })),
  );
}

export async function revokeKey(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, actor }) => done(await revokeApiKey(rt, actor, id)));
}

export async function addUri(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByUri, async ({ uri }, { rt, actor }) => done(await addRedirectUri(rt, actor, uri)));
}

export async function removeUri(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByUri, async ({ uri }, { rt, actor }) => done(await removeRedirectUri(rt, actor, uri)));
}

export async function makeDefaultUri(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByUri, async ({ uri }, { rt, actor }) => done(await makeDefaultRedirectUri(rt, actor, uri)));
}

export async function grantAdmin(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(
    form,
    ByEmail.extend({ role: z.enum(CONSOLE_ROLES).default("owner") }),
    async ({ email, role }, { rt, actor }) => done(await addAdmin(rt, actor, email, role)),
  );
}

export async function revokeAdmin(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByEmail, async ({ email }, { rt, actor }) => done(await removeAdmin(rt, actor, email)));
}

/** Sent directly rather than through the outbox, so that the server's reply can be shown. */
export async function sendTestMail(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(
    form,
    z.object({ to: z.string(), route: z.enum(["main", "fallback"]).default("main") }),
    async (input, { rt, actor }) => {
      const to = canonicalEmail(input.to);
      if (!to) return fail("invalid_email", { field: "to" });
      if (input.route === "fallback" && rt.settings.mailRoutes.length < 2) return notFound("Mail route", input.route);
      const refused =
        (await enforceMailLimits(rt, [], null)) ?? (await recordIntent(rt, actor, "test_mail.sent", { address: to }));
      if (refused) return refused;
      const { outcome, reply } = await rt.mailer.sendBy(
        input.route,
        await composeSampleMail(rt, to, await loadBrand(rt, null)),
      );
      const shown =
        outcome === "accepted"
          ? { success: `Accepted: ${reply}` }
          : { error: { message: `Not accepted: ${reply}`, field: undefined } };
      return { values: { to: [input.to] }, ...shown };
    },
  );
}
