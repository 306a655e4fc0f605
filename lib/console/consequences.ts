// What the console's dialogs say will follow. Each sentence is worked out from the data, or from what admission answers.

import { membershipIn } from "@/lib/admission/facts";
import { isAdmin } from "@/lib/admission/person";
import type { WayIn } from "@/lib/admission/ways-in";
import { organizationOfWay } from "@/lib/admission/ways-in";
import { displayDomain } from "@/lib/base/addresses/display";
import { domainOf } from "@/lib/base/addresses/email";
import type { App } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { listNames, sentences } from "@/lib/base/text";
import type { EnteredApp } from "@/lib/sessions/entered-apps";

export function namesOf(named: { name: string }[]): string {
  return listNames(named.map(({ name }) => name));
}

/** Why admission lets the address in this way, to follow the word "because". */
export function whyAdmitted(rt: Runtime, way: WayIn): string {
  const { facts } = way;
  const organization = organizationOfWay(way);
  if (!organization) {
    if (isAdmin(rt.settings, facts)) return "they are an admin";
    if (rt.settings.POSTERN_SIGN_UP === "open") return "sign-up is open";
    return facts.user?.provisional ? "they have another invitation" : "they are still a user";
  }
  const { id, name } = organization;
  if (membershipIn(facts, id)?.status === "active") return `they are a member of ${name}`;
  if (facts.invitations.some(({ organizationId }) => organizationId === id)) return `they are invited to ${name}`;
  if (facts.connection?.audience === "anyone") return `${name} admits anyone`;
  return `${name} admits addresses at ${displayDomain(domainOf(facts.email))}`;
}

export interface Comeback {
  possible: boolean;
  text: string;
}

/** `ways` are those that the address would have without its user. */
export function comebackAfterDeletion(rt: Runtime, ways: WayIn[]): Comeback {
  const way = ways.find(({ refusal }) => !refusal);
  const text = way
    ? `They can sign in again as a new user, because ${whyAdmitted(rt, way)}.`
    : "As things stand, they cannot sign in again.";
  return { possible: Boolean(way), text };
}

/** `ways` are those that the address would have without its membership of the organization, and without its invitation. */
export function comebackAfterRemoval(
  rt: Runtime,
  ways: WayIn[],
  organizationId: string | null,
): Comeback & { rejoins: boolean } {
  const open = ways.filter(({ refusal }) => !refusal);
  const back = organizationId ? open.find((way) => organizationOfWay(way)?.id === organizationId) : undefined;
  if (back)
    return {
      possible: true,
      rejoins: true,
      text: `They can join again by signing in, because ${whyAdmitted(rt, back)}.`,
    };
  const [way] = open;
  const still = organizationId ? "They cannot join again, but can still sign in" : "They can still sign in";
  const text = way ? `${still}, because ${whyAdmitted(rt, way)}.` : "As things stand, they cannot sign in afterwards.";
  return { possible: Boolean(way), rejoins: false, text };
}

export const APPS_LET_GO =
  "An app lets go when it next checks with Postern, which some never do. To be sure, sign the person out or disable them in the app itself.";

export function appsMayStayOpen(entered: EnteredApp[]): string | null {
  return entered.length > 0 ? `They may still have a session in ${namesOf(entered)}. ${APPS_LET_GO}` : null;
}

/** For turning an app off and for deleting it. */
export function whatEndsIn({ kind, resources }: App): string {
  if (kind === "gate") return "The gate refuses every request from now on.";
  return sentences(
    resources.length > 0
      ? "Postern refuses its tokens at once, but an API that checks only their signature takes them until they expire."
      : "Its tokens stop working at once.",
    "Sessions that the app keeps itself last until it next checks with Postern, which some apps never do.",
  );
}

export function groupsChangeIn(affected: App[]): string | null {
  return affected.length > 0 ? `This changes the groups that Postern gives to ${namesOf(affected)}.` : null;
}
