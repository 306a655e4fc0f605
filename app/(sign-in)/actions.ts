"use server";

import { headers } from "next/headers";
import { redirect } from "next/navigation";
import { publicFormFailure, textOf, unstorable } from "@/app/_lib/forms";
import { current, rememberBrowser } from "@/app/_lib/request";
import type { FormState } from "@/components/ui/form";
import { isFailure } from "@/lib/base/failure";
import { AFTER_SETUP_PATH, nameFirstAdmin } from "@/lib/directory/instance/first-admin";
import { requestOfInvitation } from "@/lib/sign-in/email/ask-by-invitation";
import { signInWithAddress } from "@/lib/sign-in/provider/typed-address";
import { type LoginRequest, openLoginRequest } from "@/lib/sign-in/requests/login-request";

// An action's id comes from its name and this file's path. Renaming either breaks the forms that are open meanwhile.

async function sendLink(form: FormData, request: LoginRequest): Promise<FormState> {
  const now = await current();
  const { rt, visitor, page } = now;
  const { language, carry } = page;
  const [typed, token] = [
    { ...request, email: textOf(form, "email"), locale: language.locale },
    textOf(form, "invitation"),
  ];
  const whole = token ? await requestOfInvitation(rt, visitor, token, typed) : typed;
  // With scripts, the button ignores a second tap by itself.
  const formId = (await headers()).has("next-action") ? null : textOf(form, "formId");
  const byMail = textOf(form, "by") === "mail";
  const location = isFailure(whole) ? whole : await signInWithAddress(rt, visitor, { ...whole, formId, byMail });
  if (isFailure(location)) return publicFormFailure(location, form, language);
  await rememberBrowser(now);
  redirect(location.startsWith("/") ? carry(location) : location);
}

export async function requestLink(_: FormState, form: FormData): Promise<FormState> {
  const { rt, page } = await current();
  const request = unstorable(form) ?? (await openLoginRequest(rt, (name) => textOf(form, name)));
  return isFailure(request) ? publicFormFailure(request, form, page.language) : sendLink(form, request);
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
