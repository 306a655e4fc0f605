import type { Failure } from "@/lib/base/failure";
import { isFailure } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { parseMemberList } from "@/lib/directory/organizations/member-list";
import type { InvitationRequest } from "./invite";
import { invite } from "./invite";

export interface ListOutcome {
  invited: number;
  /** As written, each with why. */
  refused: { written: string; problem: string }[];
}

/** Invites everyone on a pasted list who can be. */
export async function inviteList(
  rt: Runtime,
  text: string,
  request: Omit<InvitationRequest, "email" | "names">,
): Promise<ListOutcome | Failure> {
  const people = parseMemberList(text);
  if (isFailure(people)) return people;
  const outcome: ListOutcome = { invited: 0, refused: [] };
  for (const { written, email, problem, firstName, lastName, name } of people) {
    const sent =
      problem || !email ? null : await invite(rt, { ...request, email, names: { firstName, lastName, name } });
    if (sent && !isFailure(sent)) outcome.invited++;
    else outcome.refused.push({ written, problem: sent?.message ?? problem ?? "" });
  }
  return outcome;
}
