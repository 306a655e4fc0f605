"use server";

import { z } from "zod";
import { formFailure } from "@/app/_lib/forms";
import type { FormState } from "@/components/ui/form";
import { createConnection, deleteConnection, updateConnection } from "@/lib/accounts/connections";
import { addDomain, markVerified, verifyDomain } from "@/lib/accounts/domains";
import { deleteOrganization, updateOrganization } from "@/lib/accounts/organizations";
import { invalidField, isFailure } from "@/lib/base/failure";
import { groupsChangeIn } from "@/lib/console/consequences";
import { appsFor } from "@/lib/directory/apps/apps";
import { setOrganizationLogo } from "@/lib/directory/brand/logos";
import { assignDomain, deleteDomain } from "@/lib/directory/organizations/domains";
import { createOrganization, getOrganization } from "@/lib/directory/organizations/organizations";
import { LONGEST_LIFETIME_SECONDS } from "@/lib/sign-in/attempts/status";
import { adminAction, ById, checkbox, done, logoFrom, requiredName, WithLogo } from "../_lib/action";

export async function addOrganization(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, z.object({ name: requiredName }), async (input, { rt }) =>
    done(await createOrganization(rt, input), ({ id, name }) => ({
      audit: ["Created an organization", name],
      goTo: `/admin/organizations/${id}`,
    })),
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
  return adminAction(form, Appearance, async ({ id, logo: file, removeLogo, confirmedSlug, ...changes }, { rt }) => {
    const logo = await logoFrom({ logo: file, removeLogo });
    if (isFailure(logo)) return logo;
    const renames = ![confirmedSlug, (await getOrganization(rt.db, id))?.slug].includes(changes.slug);
    const affected = renames && groupsChangeIn(await appsFor(rt.db, [id]));
    if (affected) {
      const warning = `Nothing is saved yet. ${affected} Rules there that name the old slug stop matching. Save again to go ahead.`;
      return { ...formFailure(invalidField("slug", warning), form), result: changes.slug, audit: null };
    }
    const saved = await updateOrganization(rt, id, changes);
    if (!isFailure(saved) && logo !== undefined) await setOrganizationLogo(rt.db, id, logo);
    return done(saved, ({ name }) => ({ audit: ["Edited an organization", name], success: "Saved." }));
  });
}

export async function removeOrganization(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt }) =>
    done(await deleteOrganization(rt, id), ({ name }) => ({
      audit: ["Deleted an organization", name],
      goTo: "/admin/organizations",
    })),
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
  return adminAction(form, ConnectionInput, async ({ id, organizationId, ...settings }, { rt }) =>
    done(
      await (id ? updateConnection(rt, id, settings) : createConnection(rt, organizationId, settings)),
      ({ name }) => ({
        audit: [id ? "Edited a connection" : "Added a connection", name],
        success: id ? "Saved." : "Added.",
      }),
    ),
  );
}

export async function saveDefaultConnection(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, LinkSettings.extend(ById.shape), async ({ id, ...settings }, { rt }) =>
    done(await updateConnection(rt, id, settings), ({ name }) => ({
      audit: ["Edited a connection", name],
      success: "Saved.",
    })),
  );
}

export async function removeConnection(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById.extend({ moveTo: z.string().optional() }), async ({ id, moveTo }, { rt }) =>
    done(await deleteConnection(rt, id, moveTo), ({ name }) => ({ audit: ["Deleted a connection", name] })),
  );
}

export async function claimDomain(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById.extend({ domain: z.string(), verified: checkbox }), async ({ id, ...claim }, { rt }) =>
    done(await addDomain(rt, id, claim), ({ domain }) => ({
      audit: [claim.verified ? "Added a verified domain" : "Added a domain", domain],
    })),
  );
}

export async function checkDomain(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt }) =>
    done(await verifyDomain(rt, id), ({ domain, state }) => ({
      audit: ["Checked a domain's DNS record", domain],
      ...(state !== "verified" && {
        error: { message: "The record was not found. DNS changes can take a while.", field: undefined },
      }),
    })),
  );
}

export async function vouchForDomain(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt }) =>
    done(await markVerified(rt, id), ({ domain }) => ({ audit: ["Marked a domain as verified", domain] })),
  );
}

export async function moveDomain(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById.extend({ connectionId: z.string() }), async ({ id, connectionId }, { rt }) =>
    done(await assignDomain(rt, id, connectionId), ({ domain }) => ({
      audit: ["Moved a domain to another connection", domain],
      success: "Saved.",
    })),
  );
}

export async function removeDomain(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt }) =>
    done(await deleteDomain(rt, id), ({ domain }) => ({ audit: ["Removed a domain", domain] })),
  );
}
