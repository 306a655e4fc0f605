"use server";

import * as z from "zod";
import type { FormState } from "@/components/ui/form";
import { createApp, deleteApp, updateApp } from "@/lib/accounts/apps";
import { splitUris } from "@/lib/base/addresses/redirect-uri";
import { APP_KINDS, type App } from "@/lib/base/db/schema";
import { invalidField, isFailure } from "@/lib/base/failure";
import type { AppSettings } from "@/lib/directory/apps/check";
import { clearProblems } from "@/lib/directory/apps/problems";
import { rotateSecret } from "@/lib/directory/apps/secrets";
import { adminAction, ById, checkbox, type Done, done, logoFrom, WithLogo } from "../_lib/action";

const uriLines = z
  .string()
  .default("")
  .transform((text) => [...new Set(splitUris(text))]);

const words = z
  .string()
  .default("")
  .transform((text) => [...new Set(text.match(/\S+/g))]);

const AppInput = z.object({
  resources: words,
  clientCredentials: checkbox,
  publicPaths: words,
  allowPreflight: checkbox,
  allowedClients: words,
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
  const { resources, clientCredentials, publicPaths, allowPreflight, allowedClients } = input;
  // Without a choice, a ticked organization says as much as "these organizations".
  const everyone = input.audience === "everyone";
  return {
    ...{ resources, clientCredentials, publicPaths, allowPreflight, allowedClients },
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

/** The form hides the fields of the other kinds. They keep what was typed, in case the admin changes back. */
const HIDDEN: Record<App["kind"], Partial<AppSettings>> = {
  confidential: { origin: null },
  public: { origin: null, clientCredentials: false },
  gate: { redirectUris: [], logoutUris: [], backchannelLogoutUri: null, resources: [], clientCredentials: false },
};

const COPY_NOW = "Copy the secret now. It will not be shown again.";

export async function addApp(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, AppInput.extend({ kind: z.enum(APP_KINDS) }), async (input, { rt, actor }) => {
    const isScript = input.kind === "confidential" && input.clientCredentials && input.redirectUris.length === 0;
    if (!isScript && !input.audience && !form.has("organizations") && !input.roleAudience)
      return invalidField("audience", "Choose who may use the app.");
    return done(
      await createApp(rt, actor, input.kind, { ...settingsFrom(input, form), ...HIDDEN[input.kind] }),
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
