import type { Actor } from "@/lib/audit/actor";
import { change, idsOf } from "@/lib/audit/change";
import type { Subject } from "@/lib/audit/entries";
import { chunksOf, paced } from "@/lib/base/db/chunks";
import { type Db, only } from "@/lib/base/db/database";
import type { Failure } from "@/lib/base/failure";
import { isFailure } from "@/lib/base/failure";
import { invitationRules } from "@/lib/base/limits/rules";
import { enforceLimits } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import type { ListedPerson } from "@/lib/directory/lists/member-list";
import { invalidRoles } from "@/lib/directory/roles/roles";
import type { ListPreview } from "./list-preview";
import { type AcceptedPerson, acceptedOf } from "./list-preview";
import { type InvitationTerms, storeInvitations } from "./store-invitations";

export interface ListOutcome {
  invited: number;
  /** Each with why. */
  refused: Pick<ListedPerson, "line" | "written" | "problem">[];
}

const INVITED_AT_ONCE = 200;

/** Says why each of those who were not invited was not, by address. */
async function inviteSome(
  rt: Runtime,
  actor: Actor,
  terms: InvitationTerms,
  people: AcceptedPerson[],
): Promise<Map<string, Failure>> {
  const refused = new Map<string, Failure>();
  for (const { email, roles } of people) {
    const failure =
      invalidRoles(roles.length > 0 ? roles : undefined) ??
      (await enforceLimits(rt, invitationRules(rt.settings, email), null));
    if (failure) refused.set(email, failure);
  }
  const invitees = people.flatMap((person) =>
    refused.has(person.email) ? [] : { ...person, roleSlug: person.roles[0] },
  );
  if (invitees.length === 0) return refused;
  async function store(tx: Db): Promise<InvitationDetails[] | Failure> {
    const outcomes = await storeInvitations(rt, tx, terms, invitees);
    for (const [index, outcome] of outcomes.entries())
      if (isFailure(outcome)) refused.set(invitees[index]?.email ?? "", outcome);
    const sent = outcomes.flatMap((outcome) => (isFailure(outcome) ? [] : outcome));
    return sent.length > 0 ? sent : only(outcomes.filter(isFailure));
  }
  const kind = invitees.length === 1 ? "invitation.created" : "invitation.list_sent";
  const subjectsOf = (sent: InvitationDetails[]): Subject[] =>
    invitees.length === 1 ? idsOf(only(sent)) : [terms.organizationId, ...sent.map(({ userId }) => userId)];
  const stored = await paced(rt.db, () => change(rt, actor, kind, store, subjectsOf));
  if (isFailure(stored)) for (const { email } of invitees) refused.set(email, refused.get(email) ?? stored);
  rt.outbox.wakeInvitations();
  return refused;
}

/** Invites everyone whom the preview accepts. A limit can still turn some of them away. */
export async function inviteList(
  rt: Runtime,
  actor: Actor,
  { people }: ListPreview,
  terms: InvitationTerms,
): Promise<ListOutcome> {
  const failures = new Map<string | null, Failure>();
  for (const some of chunksOf(acceptedOf(people), INVITED_AT_ONCE))
    for (const [email, failure] of await inviteSome(rt, actor, terms, some)) failures.set(email, failure);
  const refused = people.flatMap(({ line, written, email, problem }) =>
    problem || !email || failures.has(email)
      ? { line, written, problem: problem ?? failures.get(email)?.message ?? null }
      : [],
  );
  return { invited: people.length - refused.length, refused };
}
