"use server";

import { refresh } from "next/cache";
import { redirect } from "next/navigation";
import { publicFormFailure, textOf, unstorable } from "@/app/_lib/forms";
import { requireActingUser } from "@/app/_lib/request";
import type { FormState } from "@/components/ui/form";
import { isFailure } from "@/lib/base/failure";
import { NEEDS_FRESH_SIGN_IN, removePasskey, renamePasskey } from "@/lib/sign-in/passkey/manage";
import { BEFORE_CHANGE_PATH } from "@/lib/sign-in/passkey/paths";

async function changeOwnPasskey(form: FormData, run: typeof renamePasskey): Promise<FormState> {
  const identity = await requireActingUser();
  const { rt, visitor, page } = identity;
  const changer = { identity, visitor, locale: page.language.locale };
  const outcome = unstorable(form) ?? (await run(rt, changer, textOf(form, "id"), textOf(form, "name")));
  if (outcome === NEEDS_FRESH_SIGN_IN) redirect(BEFORE_CHANGE_PATH);
  refresh();
  // Without a field, because the dialog shows every error itself.
  return isFailure(outcome) ? publicFormFailure({ ...outcome, field: "" }, form, page.language) : {};
}

export async function renameOwnPasskey(_: FormState, form: FormData): Promise<FormState> {
  return changeOwnPasskey(form, renamePasskey);
}

export async function removeOwnPasskey(_: FormState, form: FormData): Promise<FormState> {
  return changeOwnPasskey(form, removePasskey);
}
