"use server";

import { refresh } from "next/cache";
import { redirect } from "next/navigation";
import { formFailure, textOf, unstorable } from "@/app/_lib/forms";
import type { Current } from "@/app/_lib/request";
import { dropSessionCookie, requireActingUser } from "@/app/_lib/request";
import type { FormState } from "@/components/ui/form";
import { signOutEverywhere } from "@/lib/accounts/sign-out";
import { isFailure } from "@/lib/base/failure";
import { may } from "@/lib/sessions/admitted";
import { revokeUserSession } from "@/lib/sessions/end";
import { switchOrganization } from "@/lib/sessions/switch-organization";
import { signOut } from "@/lib/sign-in/sign-out";

async function leave(now: Current): Promise<never> {
  await signOut(now.rt, now.visitor);
  await dropSessionCookie(now);
  redirect("/login?notice=signed_out");
}

export async function chooseOrganization(_: FormState, form: FormData): Promise<FormState> {
  const { rt, session, page } = await requireActingUser();
  const { language } = page;
  const unfit = unstorable(form, language);
  if (unfit) return unfit;
  const failure = await switchOrganization(rt, session.id, textOf(form, "id"));
  refresh();
  return failure ? formFailure({ ...failure, say: "account.cannotSwitch" }, form, language) : {};
}

export async function endOwnSession(_: FormState, form: FormData): Promise<FormState> {
  const signedIn = await requireActingUser();
  const { rt, user, session, page } = signedIn;
  const { language } = page;
  const unfit = unstorable(form, language);
  if (unfit) return unfit;
  if (textOf(form, "id") === session.id) return leave(signedIn);
  if (!may(rt, signedIn, "manage_account")) redirect("/login");
  const ended = await revokeUserSession(rt, textOf(form, "id"), user.id);
  refresh();
  return isFailure(ended) ? formFailure({ ...ended, say: "form.failed" }, form, language) : {};
}

export async function endAllOwnSessions(): Promise<FormState> {
  const signedIn = await requireActingUser();
  if (!may(signedIn.rt, signedIn, "manage_account")) redirect("/login");
  await signOutEverywhere(signedIn.rt, signedIn.user.id);
  return leave(signedIn);
}
