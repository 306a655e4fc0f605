"use server";

import { headers } from "next/headers";
import { redirect } from "next/navigation";
import { publicFormFailure, textOf, unstorable } from "@/app/_lib/forms";
import { current, rememberBrowser } from "@/app/_lib/request";
import type { FormState } from "@/components/ui/form";
import { isFailure } from "@/lib/base/failure";
import { serverContext } from "@/lib/base/http/server-context";
import { AFTER_SETUP_PATH, nameFirstAdmin } from "@/lib/directory/instance/first-admin";
import { submitLoginForm } from "@/lib/sign-in/login-form";
import type { LoginRequest } from "@/lib/sign-in/requests/login-request";

// An action's id comes from its name and this file's path. Renaming either breaks the forms that are open meanwhile.

async function sendLink(form: FormData, request?: LoginRequest): Promise<FormState> {
  const now = await current();
  const { rt, visitor, page } = now;
  const { language, carry } = page;
  const sent = {
    field: (name: string) => textOf(form, name),
    locale: language.locale,
    sentByScript: (await headers()).has("next-action"),
  };
  const submit = (serverContext.getStore()?.submitLoginForm as typeof submitLoginForm | undefined) ?? submitLoginForm;
  const location = unstorable(form) ?? (await submit(rt, visitor, sent, request));
  if (isFailure(location)) return publicFormFailure(location, form, language);
  await rememberBrowser(now);
  redirect(location.startsWith("/") ? carry(location) : location);
}

export async function requestLink(_: FormState, form: FormData): Promise<FormState> {
  return sendLink(form);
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
