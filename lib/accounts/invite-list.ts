import type { Actor } from "@/lib/audit/actor";
import { isFailure } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { ListedPerson } from "@/lib/directory/lists/member-list";
import type { InvitationRequest } from "./invite";
import { invite } from "./invite";
import type { ListPreview } from "./list-preview";

export interface ListOutcome {
  invited: number;
  /** Each with why. */
  refused: Pick<ListedPerson, "line" | "written" | "problem">[];
}

/** Invites everyone whom the preview accepts. A limit can still turn some of them away. */
export async function inviteList(
  rt: Runtime,
  actor: Actor,
  { people }: ListPreview,
  request: Omit<InvitationRequest, "email" | "names" | "roleSlug">,
): Promise<ListOutcome> {
  const outcome: ListOutcome = { invited: 0, refused: [] };
  for (const { line, written, email, problem, roles, firstName, lastName, name } of people) {
    const names = { firstName, lastName, name };
    const sent = problem || !email ? null : await invite(rt, actor, { ...request, email, roleSlug: roles[0], names });
    if (sent && !isFailure(sent)) outcome.invited++;
    else outcome.refused.push({ line, written, problem: sent?.message ?? problem });
  }
  return outcome;
}
