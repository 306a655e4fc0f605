"use server";

import { refresh } from "next/cache";
import { redirect } from "next/navigation";
import { publicFormFailure, textOf, unstorable } from "@/app/_lib/forms";
import type { Current } from "@/app/_lib/request";
import { dropSessionCookie, requireActingUser } from "@/app/_lib/request";
import type { FormState } from "@/components/ui/form";
import { signOutEverywhere } from "@/lib/accounts/sign-out";
import { actingAs } from "@/lib/audit/actor";
import { isFailure } from "@/lib/base/failure";
import { may } from "@/lib/sessions/admitted";
import { endDevice } from "@/lib/sessions/devices";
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
  const unfit = unstorable(form);
  if (unfit) return publicFormFailure(unfit, form, language);
  const failure = await switchOrganization(rt, session.id, textOf(form, "id"));
  refresh();
  return failure ? publicFormFailure({ ...failure, say: "account.cannotSwitch" }, form, language) : {};
}

export async function endOwnSession(_: FormState, form: FormData): Promise<FormState> {
  const signedIn = await requireActingUser();
  const { rt, user, visitor, session, page } = signedIn;
  const { language } = page;
  const unfit = unstorable(form);
  if (unfit) return publicFormFailure(unfit, form, language);
  const id = textOf(form, "id");
  if (!may(rt, signedIn, "manage_account")) return id === session.id ? leave(signedIn) : redirect("/login");
  const ended = await endDevice(rt, actingAs("self", user, visitor), id);
  if (id === session.id) return leave(signedIn);
  refresh();
  return isFailure(ended) ? publicFormFailure({ ...ended, say: "form.failed" }, form, language) : {};
}

export async function endAllOwnSessions(): Promise<FormState> {
  const signedIn = await requireActingUser();
  const { rt, user, visitor } = signedIn;
  if (!may(rt, signedIn, "manage_account")) redirect("/login");
  await signOutEverywhere(rt, actingAs("self", user, visitor), user.id);
  return leave(signedIn);
}
