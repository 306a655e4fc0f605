"use server";

import * as z from "zod";
import type { FormState } from "@/components/ui/form";
import { isFailure } from "@/lib/base/failure";
import { composeSampleMail } from "@/lib/delivery/mail/compose";
import type { Brand } from "@/lib/directory/brand/brand";
import { brandOf, loadBrand } from "@/lib/directory/brand/brand";
import { lookProblem, saveLook } from "@/lib/directory/brand/look";
import { adminAction, logoFrom, WithLogo } from "../_lib/action";

const optionalText = z
  .string()
  .trim()
  .transform((text) => text || null);

const LookInput = WithLogo.extend({
  color: optionalText,
  supportContact: optionalText,
  termsUrl: optionalText,
  privacyUrl: optionalText,
});

export async function saveAppearance(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, LookInput, async ({ logo: file, removeLogo, ...look }, { rt, actor }) => {
    const logo = await logoFrom({ logo: file, removeLogo });
    const failure = isFailure(logo) ? logo : await saveLook(rt, actor, look, logo);
    return failure ?? { success: "Saved." };
  });
}

export interface Previewed {
  brand: Brand;
  mailHtml: string;
}

/** What the form would give if it were saved. Nothing is stored. */
export async function previewAppearance(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, LookInput, async ({ logo: file, removeLogo, ...look }, { rt, user }) => {
    const logo = await logoFrom({ logo: file, removeLogo });
    if (isFailure(logo)) return logo;
    const problem = lookProblem(look);
    if (problem) return problem;
    const stored = logo === undefined ? (await loadBrand(rt, null)).logoUrl : null;
    const logoUrl = logo ? `data:${logo.contentType};base64,${logo.base64}` : stored;
    const brand = { ...brandOf(rt.settings, null, { ...look, logoVersion: null }), logoUrl };
    return {
      result: { brand, mailHtml: (await composeSampleMail(rt, user.email, brand)).html } satisfies Previewed,
    };
  });
}
