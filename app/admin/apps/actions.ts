"use server";

import * as z from "zod";
import type { FormState } from "@/components/ui/form";
import { deleteApp, updateApp } from "@/lib/accounts/apps";
import { splitUris } from "@/lib/base/addresses/redirect-uri";
import { APP_KINDS } from "@/lib/base/db/schema";
import { invalidField, isFailure } from "@/lib/base/failure";
import { createApp } from "@/lib/directory/apps/apps";
import type { AppSettings } from "@/lib/directory/apps/check";
import { clearProblems } from "@/lib/directory/apps/problems";
import { rotateSecret } from "@/lib/directory/apps/secrets";
import { adminAction, ById, type Done, done, logoFrom, WithLogo } from "../_lib/action";

const uriLines = z
  .string()
  .default("")
  .transform((text) => [...new Set(splitUris(text))]);

const AppInput = z.object({
  name: z.string(),
  audience: z.enum(["everyone", "organizations"]).optional(),
  redirectUris: uriLines,
  logoutUris: uriLines,
  backchannelLogoutUri: z.string().trim().default(""),
  origin: z.string().trim().optional(),
  roleAudience: z.string().default(""),
  url: z.string().trim().default(""),
  sessionHours: z.string().trim().default(""),
});

function settingsFrom(input: z.infer<typeof AppInput>, form: FormData): Omit<AppSettings, "enabled"> {
  const { name, redirectUris, logoutUris, origin = null } = input;
  // Without a choice, a ticked organization says as much as "these organizations".
  const everyone = input.audience === "everyone";
  return {
    name,
    redirectUris,
    logoutUris,
    backchannelLogoutUri: input.backchannelLogoutUri || null,
    origin,
    everyone,
    organizations: everyone
      ? []
      : [...form.getAll("organizations").map(String), ...(input.roleAudience.match(/[^\s,]+/g) ?? [])],
    url: input.url || null,
    sessionHours: input.sessionHours ? Number(input.sessionHours) : null,
  };
}

const COPY_NOW = "Copy the secret now. It will not be shown again.";

export async function addApp(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, AppInput.extend({ kind: z.enum(APP_KINDS) }), async (input, { rt, actor }) => {
    if (!input.audience && !form.has("organizations") && !input.roleAudience)
      return invalidField("audience", "Choose who may use the app.");
    // The fields of the other kinds are hidden, and keep what was typed in case the admin changes back.
    const hidden =
      input.kind === "gate" ? { redirectUris: [], logoutUris: [], backchannelLogoutUri: null } : { origin: null };
    return done(
      await createApp(rt, actor, input.kind, { ...settingsFrom(input, form), ...hidden }),
      ({ app, secret }): Done => {
        // A secret must not travel in a URL, so it is shown where the form was.
        return secret ? { result: { id: app.id, secret } } : { goTo: `/admin/apps/${app.id}` };
      },
    );
  });
}

export async function saveApp(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, AppInput.extend({ ...ById.shape, ...WithLogo.shape }), async (input, { rt, actor }) => {
    const logo = await logoFrom(input);
    if (isFailure(logo)) return logo;
    const saved = await updateApp(rt, actor, input.id, { ...settingsFrom(input, form), logo });
    return done(saved, () => ({ success: "Saved." }));
  });
}

export async function switchApp(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById.extend({ to: z.enum(["on", "off"]) }), async ({ id, to }, { rt, actor }) =>
    done(await updateApp(rt, actor, id, { enabled: to === "on" })),
  );
}

export async function removeApp(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, actor }) =>
    done(await deleteApp(rt, actor, id), () => ({ goTo: "/admin/apps" })),
  );
}

export async function rotateAppSecret(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(
    form,
    ById.extend({ overlapHours: z.coerce.number() }),
    async ({ id, overlapHours }, { rt, actor }) =>
      done(await rotateSecret(rt, actor, id, overlapHours), ({ secret }) => ({ result: secret, success: COPY_NOW })),
  );
}

export async function clearAppProblems(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, actor }) => done(await clearProblems(rt, actor, id)));
}
