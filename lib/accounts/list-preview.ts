// What inviting or adding a list of people would store. Both act on this very preview, so they cannot differ from it.

import { factsForJoining } from "@/lib/admission/choose-connection";
import type { Facts } from "@/lib/admission/facts";
import { membershipIn } from "@/lib/admission/facts";
import { REASONS } from "@/lib/admission/reasons";
import { refusalAfter } from "@/lib/admission/ways-in";
import { chunksOf, paced } from "@/lib/base/db/chunks";
import type { Db } from "@/lib/base/db/database";
import type { Role } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { isFailure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { hashToken } from "@/lib/base/secrets/tokens";
import type { Columns } from "@/lib/directory/lists/member-columns";
import { fold } from "@/lib/directory/lists/member-headings";
import type { ListedPerson, MemberList } from "@/lib/directory/lists/member-list";
import { readMemberList } from "@/lib/directory/lists/member-list";
import { getOrganization } from "@/lib/directory/organizations/organizations";
import { DEFAULT_ROLE, listRoles } from "@/lib/directory/roles/roles";
import { namesAfterFilling } from "@/lib/directory/users/names";
import { alreadyInOrInvited } from "./store-invitations";

export interface ListRequest {
  purpose: "invite" | "add";
  organizationId: string | undefined;
  text: string;
  /** As the admin chose them. Without this they are guessed. */
  columns?: Columns | undefined;
  /** For rows that name no role. */
  roleSlug?: string | undefined;
}

/** Its names are those that the user would have afterwards. */
export interface PreviewedPerson extends ListedPerson {
  roles: string[];
  /** Why admission would refuse them all the same. */
  warning: string | null;
}

export interface ListPreview extends MemberList {
  people: PreviewedPerson[];
  /** Stands for all that would be stored. */
  digest: string;
}

export type AcceptedPerson = PreviewedPerson & { email: string };

export function acceptedOf(people: PreviewedPerson[]): AcceptedPerson[] {
  return people.filter((person): person is AcceptedPerson => !person.problem && person.email !== null);
}

/** The slugs that a cell names, by slug or by name; or what is wrong with it. */
function readRoles(cell: string, defined: Role[], purpose: ListRequest["purpose"]): string[] | string {
  const find = (text: string): Role | undefined =>
    defined.find(({ slug }) => slug === text.toLowerCase()) ?? defined.find(({ name }) => fold(name) === fold(text));
  const named = find(cell)
    ? [cell]
    : cell
        .split(/[,;|]/)
        .map((text) => text.trim())
        .filter(Boolean);
  const unknown = named.find((text) => !find(text));
  if (unknown !== undefined)
    return `There is no role “${unknown.slice(0, 64)}”. Add it under Roles, or do not use this column`;
  const slugs = [...new Set(named.flatMap((text) => find(text)?.slug ?? []))];
  return purpose === "invite" && slugs.length > 1 ? "An invitation can give only one role" : slugs;
}

function obstacleToAdding(facts: Facts, organizationId: string | undefined): string | null {
  const status = membershipIn(facts, organizationId ?? null)?.status;
  if (status === "active") return "Already a member";
  // A list never reactivates someone whom an admin has deactivated.
  return status === "inactive" ? "Already a member, but deactivated" : null;
}

const FACTS_AT_ONCE = 250;

/** Changes nothing. */
export async function previewList(rt: Runtime, db: Db, request: ListRequest): Promise<ListPreview | Failure> {
  const { purpose, organizationId, roleSlug } = request;
  if (organizationId && !(await getOrganization(db, organizationId))) return notFound("Organization", organizationId);
  const list = readMemberList(request.text, request.columns);
  if (isFailure(list)) return list;
  const defined = organizationId ? await listRoles(db, organizationId) : [];
  const emails = list.people.flatMap(({ email, problem }) => (email && !problem ? email : []));
  const known = new Map<string, Facts>();
  for (const some of chunksOf(emails, FACTS_AT_ONCE))
    for (const facts of await paced(db, () => factsForJoining(db, some, organizationId))) known.set(facts.email, facts);

  function preview(person: ListedPerson): PreviewedPerson {
    const refused = (problem: string | null): PreviewedPerson => ({ ...person, problem, roles: [], warning: null });
    const facts = person.problem ? undefined : known.get(person.email ?? "");
    if (!facts) return refused(person.problem);
    const obstacle =
      purpose === "add" ? obstacleToAdding(facts, organizationId) : alreadyInOrInvited(facts, organizationId)?.message;
    if (obstacle) return refused(obstacle);
    const named = organizationId && person.role ? readRoles(person.role, defined, purpose) : [];
    if (typeof named === "string") return refused(named);
    const invitedAs = facts.invitations.find((invitation) => invitation.organizationId === organizationId)?.roleSlug;
    const roles = named.length > 0 || !organizationId ? named : [roleSlug ?? invitedAs ?? DEFAULT_ROLE];
    const refusal = refusalAfter(rt, facts, purpose === "add" ? "added" : "invited");
    return { ...person, ...namesAfterFilling(facts.user, person), roles, warning: refusal && REASONS[refusal] };
  }

  const people = list.people.map(preview);
  const stored = acceptedOf(people).map(({ email, firstName, lastName, name, roles, warning }) => [
    email,
    firstName,
    lastName,
    name,
    roles,
    warning,
  ]);
  return { ...list, people, digest: hashToken(JSON.stringify(stored)) };
}
