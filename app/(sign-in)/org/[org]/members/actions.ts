"use server";

import { refresh } from "next/cache";
import { publicFormFailure, textOf, unstorable } from "@/app/_lib/forms";
import { type Current, requireActingUser } from "@/app/_lib/request";
import type { FormState } from "@/components/ui/form";
import { inviteAs, type Manager, removeAs, setActiveAs, setRolesAs } from "@/lib/accounts/managers";
import { displayEmail } from "@/lib/base/addresses/display";
import { isFailure } from "@/lib/base/failure";

async function managerAction(
  form: FormData,
  run: (now: Current, manager: Manager) => Promise<unknown>,
): Promise<FormState> {
  const identity = await requireActingUser();
  const manager = { identity, visitor: identity.visitor, organizationId: textOf(form, "organizationId") };
  const outcome = unstorable(form) ?? (await run(identity, manager));
  if (isFailure(outcome))
    return publicFormFailure({ say: "members.notAllowed", ...outcome }, form, identity.page.language);
  refresh();
  return {};
}

export async function inviteColleague(_: FormState, form: FormData): Promise<FormState> {
  let success = "";
  const state = await managerAction(form, async ({ rt, page: { language } }, manager) => {
    const typed = { email: textOf(form, "email"), roleSlug: textOf(form, "role"), locale: language.locale };
    const sent = await inviteAs(rt, manager, typed);
    if (!isFailure(sent)) success = language.t("members.invited", { email: displayEmail(sent.email) });
    return sent;
  });
  return success ? { success } : state;
}

export async function setColleagueRoles(_: FormState, form: FormData): Promise<FormState> {
  return managerAction(form, ({ rt }, manager) =>
    setRolesAs(rt, manager, textOf(form, "id"), form.getAll("roles").map(String)),
  );
}

export async function setColleagueActive(_: FormState, form: FormData): Promise<FormState> {
  return managerAction(form, ({ rt }, manager) =>
    setActiveAs(rt, manager, textOf(form, "id"), textOf(form, "to") === "active"),
  );
}

export async function removeColleague(_: FormState, form: FormData): Promise<FormState> {
  return managerAction(form, ({ rt }, manager) => removeAs(rt, manager, textOf(form, "id")));
}
