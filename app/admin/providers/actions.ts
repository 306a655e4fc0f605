"use server";

import * as z from "zod";
import type { FormState } from "@/components/ui/form";
import { createProvider, deleteProvider, signedOutIfRequired, updateProvider } from "@/lib/accounts/providers";
import { untieIdentity } from "@/lib/accounts/untie";
import { PROVIDER_KINDS } from "@/lib/base/db/schema";
import { invalidField, isFailure } from "@/lib/base/failure";
import { describeSignedOut } from "@/lib/console/providers";
import { readDomains } from "@/lib/directory/providers/check";
import { findProvider } from "@/lib/directory/providers/providers";
import { adminAction, ById, checkbox, done, line } from "../_lib/action";

const lines = z
  .string()
  .optional()
  .transform((text) => (text === undefined ? undefined : [text]));

const ProviderFields = z.object({
  label: line.optional(),
  organization: z.string().optional(),
  domains: lines,
  issuer: z.string().optional(),
  clientId: z.string(),
  clientSecret: z.string().optional(),
  opensConsole: checkbox,
  roleClaim: line.optional(),
  roleMap: lines,
});

export async function addProvider(_: FormState, form: FormData): Promise<FormState> {
  const schema = ProviderFields.extend({ name: z.string().trim(), kind: z.enum(PROVIDER_KINDS) });
  return adminAction(form, schema, async (input, { rt, actor }) =>
    done(await createProvider(rt, actor, input), ({ id }) => ({ goTo: `/admin/providers/${id}?added=1` })),
  );
}

export async function saveProvider(_: FormState, form: FormData): Promise<FormState> {
  const schema = ProviderFields.extend({ id: z.string(), signsOut: checkbox });
  return adminAction(form, schema, async ({ id, signsOut, ...input }, { rt, actor }) => {
    const [before, domains] = [await findProvider(rt.db, id), readDomains(input.domains ?? [])];
    const added =
      before?.required && !isFailure(domains) ? domains.filter((domain) => !before.domains.includes(domain)) : [];
    const people = signsOut ? [] : await signedOutIfRequired(rt.db, { id, domains: added });
    if (people.length > 0)
      return invalidField("domains", `${describeSignedOut(people)} Tick the box below to go ahead.`);
    return done(await updateProvider(rt, actor, id, input), () => ({ success: "Saved." }));
  });
}

export async function requireProvider(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById.extend({ to: z.enum(["required", "optional"]) }), async ({ id, to }, { rt, actor }) =>
    done(await updateProvider(rt, actor, id, { required: to === "required" })),
  );
}

export async function removeProvider(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, actor }) =>
    done(await deleteProvider(rt, actor, id), () => ({ goTo: "/admin/providers" })),
  );
}

export async function untieAccount(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById.extend({ userId: z.string() }), async ({ id, userId }, { rt, actor }) =>
    done(await untieIdentity(rt, actor, userId, id)),
  );
}
