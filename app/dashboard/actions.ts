"use server";

import { refresh } from "next/cache";
import { cookies } from "next/headers";
import { redirect } from "next/navigation";
import { publicFormFailure, textOf, unstorable } from "@/app/_lib/forms";
import type { Current } from "@/app/_lib/request";
import { dropSessionCookie, requireActingUser } from "@/app/_lib/request";
import type { FormState } from "@/components/ui/form";
import { signOutEverywhere } from "@/lib/accounts/sign-out";
import { updateUser } from "@/lib/accounts/update-user";
import { acceptInvitation } from "@/lib/admission/accept-invitation";
import { actingAs } from "@/lib/audit/actor";
import { fail, isFailure } from "@/lib/base/failure";
import { cookieName, cookieOptions } from "@/lib/base/http/cookies";
import { CHOICE_PARAMETER } from "@/lib/base/http/language";
import { catalogOf } from "@/lib/base/language/catalog";
import { oneLine } from "@/lib/base/text";
import { getInvitation } from "@/lib/directory/invitations/read";
import { may } from "@/lib/sessions/admitted";
import { endDevice } from "@/lib/sessions/devices";
import { switchOrganization } from "@/lib/sessions/switch-organization";
import { signedOutPath, signOut } from "@/lib/sign-in/sign-out";

async function leave(now: Current): Promise<never> {
  const next = await signedOutPath(now.rt, now.visitor);
  await signOut(now.rt, now.visitor);
  await dropSessionCookie(now);
  redirect(next);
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

export async function acceptOwnInvitation(_: FormState, form: FormData): Promise<FormState> {
  const signedIn = await requireActingUser();
  const { rt, user, visitor, page } = signedIn;
  if (!may(rt, signedIn, "manage_account")) redirect("/login");
  const invitation = unstorable(form) ? null : await getInvitation(rt.db, textOf(form, "id"));
  const accepted =
    invitation?.userId === user.id
      ? await acceptInvitation(rt, actingAs("self", user, visitor), invitation.id)
      : fail("invitation_invalid");
  refresh();
  return isFailure(accepted)
    ? publicFormFailure({ ...accepted, say: "account.cannotAccept" }, form, page.language)
    : {};
}

export async function saveOwnProfile(_: FormState, form: FormData): Promise<FormState> {
  const signedIn = await requireActingUser();
  const { rt, user, visitor, page } = signedIn;
  if (!may(rt, signedIn, "manage_account")) redirect("/login");
  const language = catalogOf(rt.settings).find(textOf(form, "locale")) ?? page.language;
  const [firstName, lastName] = ["firstName", "lastName"].map((name) => oneLine(textOf(form, name), 256) || null);
  const saved = await updateUser(rt, actingAs("self", user, visitor), user.id, {
    firstName,
    lastName,
    locale: language.locale,
  });
  if (isFailure(saved)) return publicFormFailure({ ...saved, say: "form.failed" }, form, language);
  (await cookies()).set(cookieName(rt.settings, "language"), language.locale, cookieOptions(rt.settings, "language"));
  // This request still has the old language, and a choice in its query would win over the cookie.
  if (language !== page.language) {
    page.query.set(CHOICE_PARAMETER, language.locale);
    redirect(`/dashboard?${page.query}`);
  }
  refresh();
  return { success: language.t("account.saved") };
}
