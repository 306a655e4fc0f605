// Which organization someone gets who comes through the default connection.

import { decideForNewSession } from "@/lib/admission/admission";
import type { Facts } from "@/lib/admission/facts";
import type { Proof } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";

export interface Choice {
  id: string;
  name: string;
}

/** Those that a session with this proof could switch into, by name. The facts must cover the person's memberships. */
export function choicesFor(rt: Runtime, facts: Facts, proof: Proof): Choice[] {
  if (facts.connection?.organizationId !== null) return [];
  const admits = (organizationId: string): boolean =>
    decideForNewSession(rt.settings, facts, proof, { organizationId }).outcome === "allow";
  const choices = [...facts.organizations].flatMap(([id, { name }]) => (admits(id) ? { id, name } : []));
  return choices.sort((a, b) => a.name.localeCompare(b.name));
}

/** The person's answer if it still holds, or else their only organization if they gave none. */
export function organizationToGive(choices: Choice[], answer: string | null): string | null {
  if (answer) return choices.some(({ id }) => id === answer) ? answer : null;
  return choices.length === 1 ? (choices[0]?.id ?? null) : null;
}
