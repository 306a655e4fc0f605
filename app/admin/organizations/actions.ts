"use server";

import * as z from "zod";
import { formFailure } from "@/app/_lib/forms";
import type { FormState } from "@/components/ui/form";
import { createConnection, deleteConnection, updateConnection } from "@/lib/accounts/connections";
import { addDomain, deleteDomain, markVerified, prepareVerification } from "@/lib/accounts/domains";
import { deleteOrganization, updateOrganization } from "@/lib/accounts/organizations";
import { invalidField, isFailure } from "@/lib/base/failure";
import { runBothSteps } from "@/lib/base/runtime/atomically";
import { groupsChangeIn } from "@/lib/console/consequences";
import { appsFor } from "@/lib/directory/apps/apps";
import { assignDomain } from "@/lib/directory/organizations/domains";
import { createOrganization, getOrganization } from "@/lib/directory/organizations/organizations";
import { LONGEST_LIFETIME_SECONDS } from "@/lib/sign-in/attempts/status";
import { adminAction, ById, checkbox, done, logoFrom, requiredName, WithLogo } from "../_lib/action";

export async function addOrganization(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, z.object({ name: requiredName }), async (input, { rt, actor }) =>
    done(await createOrganization(rt, actor, input), ({ id }) => ({ goTo: `/admin/organizations/${id}` })),
  );
}

const Appearance = ById.extend({
  name: requiredName,
  slug: z
    .string()
    .trim()
    .toLowerCase()
    .regex(/^[a-z0-9]([a-z0-9-]{0,62}[a-z0-9])?$/, "Use letters, digits and dashes, up to 64."),
  color: z.string().regex(/^#[0-9a-f]{6}$/i, "Use a colour such as #4f46e5."),
  ...WithLogo.shape,
  /** The new slug, once the admin has been told which apps it affects. */
  confirmedSlug: z.string().optional(),
});

export async function saveOrganization(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(
    form,
    Appearance,
    async ({ id, logo: file, removeLogo, confirmedSlug, ...changes }, { rt, actor }) => {
      const logo = await logoFrom({ logo: file, removeLogo });
      if (isFailure(logo)) return logo;
      const renames = ![confirmedSlug, (await getOrganization(rt.db, id))?.slug].includes(changes.slug);
      const affected = renames && groupsChangeIn(await appsFor(rt.db, [id]));
      if (affected) {
        const warning = `Nothing is saved yet. ${affected} Rules there that name the old slug stop matching. Save again to go ahead.`;
        return { ...formFailure(invalidField("slug", warning), form), result: changes.slug };
      }
      return done(await updateOrganization(rt, actor, id, { ...changes, logo }), () => ({ success: "Saved." }));
    },
  );
}

export async function removeOrganization(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, actor }) =>
    done(await deleteOrganization(rt, actor, id), () => ({ goTo: "/admin/organizations" })),
  );
}

const LIFETIME = `Enter whole seconds from 1 to ${LONGEST_LIFETIME_SECONDS}.`;

const LinkSettings = z.object({
  lifetimeSeconds: z.coerce.number(LIFETIME).int(LIFETIME).min(1, LIFETIME).max(LONGEST_LIFETIME_SECONDS, LIFETIME),
  confirmation: z.enum(["email", "button"]),
});

const ConnectionInput = LinkSettings.extend({
  id: z.string().optional(),
  organizationId: z.string(),
  name: requiredName,
  audience: z.enum(["members", "domains", "anyone"]),
  active: checkbox,
});

export async function saveConnection(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ConnectionInput, async ({ id, organizationId, ...settings }, { rt, actor }) =>
    done(
      await (id ? updateConnection(rt, actor, id, settings) : createConnection(rt, actor, organizationId, settings)),
      () => ({ success: id ? "Saved." : "Added." }),
    ),
  );
}

export async function saveDefaultConnection(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, LinkSettings.extend(ById.shape), async ({ id, ...settings }, { rt, actor }) =>
    done(await updateConnection(rt, actor, id, settings), () => ({ success: "Saved." })),
  );
}

export async function removeConnection(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById.extend({ moveTo: z.string().optional() }), async ({ id, moveTo }, { rt, actor }) =>
    done(await deleteConnection(rt, actor, id, moveTo)),
  );
}

export async function claimDomain(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(
    form,
    ById.extend({ domain: z.string(), verified: checkbox }),
    async ({ id, ...claim }, { rt, actor }) => done(await addDomain(rt, actor, id, claim)),
  );
}

export async function checkDomain(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, actor }) =>
    done(await runBothSteps(rt, prepareVerification(rt, actor, id)), ({ state }) => ({
      ...(state !== "verified" && {
        error: { message: "The record was not found. DNS changes can take a while.", field: undefined },
      }),
    })),
  );
}

export async function vouchForDomain(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, actor }) => done(await markVerified(rt, actor, id)));
}

export async function moveDomain(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById.extend({ connectionId: z.string() }), async ({ id, connectionId }, { rt, actor }) =>
    done(await assignDomain(rt, actor, id, connectionId), () => ({ success: "Saved." })),
  );
}

export async function removeDomain(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt, actor }) => done(await deleteDomain(rt, actor, id)));
}
