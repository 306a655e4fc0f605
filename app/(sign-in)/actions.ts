"use server";

import { headers } from "next/headers";
import { redirect } from "next/navigation";
import { publicFormFailure, textOf, unstorable } from "@/app/_lib/forms";
import { current, rememberBrowser } from "@/app/_lib/request";
import type { FormState } from "@/components/ui/form";
import { canonicalEmail } from "@/lib/base/addresses/email";
import type { Attempt } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { isFailure } from "@/lib/base/failure";
import { AFTER_SETUP_PATH, nameFirstAdmin } from "@/lib/directory/instance/first-admin";
import { organizationByIdOrSlug } from "@/lib/directory/organizations/organizations";
import { askByForm, type FormRequest, OUT_OF_DATE } from "@/lib/sign-in/email/ask-by-form";
import { askByInvitation } from "@/lib/sign-in/email/ask-by-invitation";
import { askOnce } from "@/lib/sign-in/email/double-submit";
import { waitingPath } from "@/lib/sign-in/email/waiting";
import { openAppRequest } from "@/lib/sign-in/requests/app-request";
import { openAuthorizationRequest } from "@/lib/sign-in/requests/hosted-request";

// An action's id comes from its name and this file's path. Renaming either breaks the forms that are open meanwhile.

async function sendLink(form: FormData, request: Omit<FormRequest, "email">): Promise<FormState> {
  const now = await current();
  const { rt, visitor, page } = now;
  const { language, carry } = page;
  const [whole, token] = [
    { ...request, email: textOf(form, "email"), locale: language.locale },
    textOf(form, "invitation"),
  ];
  const ask = (): Promise<Attempt | Failure> =>
    token ? askByInvitation(rt, visitor, token, whole) : askByForm(rt, visitor, whole);
  const [formId, email] = [textOf(form, "formId"), canonicalEmail(whole.email)];
  // With scripts, the button ignores a second tap by itself.
  const mayBeDouble = formId && email && !(await headers()).has("next-action");
  const attempt = await (mayBeDouble ? askOnce(rt, visitor, { formId, email }, ask) : ask());
  if (isFailure(attempt)) return publicFormFailure(attempt, form, language);
  await rememberBrowser(now);
  redirect(carry(waitingPath(attempt.id)));
}

export async function requestLink(_: FormState, form: FormData): Promise<FormState> {
  const { rt, page } = await current();
  const { language } = page;
  const unfit = unstorable(form);
  if (unfit) return publicFormFailure(unfit, form, language);
  const [sealed, app, named] = [textOf(form, "request"), textOf(form, "app"), textOf(form, "organization")];
  const hosted = sealed ? await openAuthorizationRequest(rt, sealed) : null;
  const forApp = app && !sealed ? await openAppRequest(rt, app) : null;
  const organization = named ? await organizationByIdOrSlug(rt.db, named) : null;
  if ((sealed && !hosted) || (app && !forApp) || (named && !organization))
    return publicFormFailure(OUT_OF_DATE, form, language);
  return sendLink(form, { hosted, forApp, organizationId: organization?.id, returnTo: textOf(form, "returnTo") });
}

export async function setUpFirstAdmin(_: FormState, form: FormData): Promise<FormState> {
  const unfit = unstorable(form);
  if (unfit) return publicFormFailure(unfit, form);
  const { rt, visitor } = await current();
  const email = await nameFirstAdmin(
    rt,
    { key: textOf(form, "key"), browserHash: visitor.browserHash, ip: visitor.ip },
    textOf(form, "email"),
  );
  if (isFailure(email)) return publicFormFailure(email, form);
  return sendLink(form, { returnTo: AFTER_SETUP_PATH });
}
