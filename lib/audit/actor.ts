import type { User } from "@/lib/base/db/schema";
import type { Client } from "@/lib/base/http/visitor";

/**
 * `owner` is an admin in the console, `self` a person who acts on their own account, `setup` whoever holds the set-up
 * link, and `nobody` the caller of a route that needs no API key.
 */
export type ActorRole = "owner" | "command" | "api_key" | "self" | "setup" | "nobody";

/** Who makes a change. */
export interface Actor {
  role: ActorRole;
  /** Of the user or the API key, if there is one. */
  id: string;
  ip: string | null;
}

export const COMMAND: Actor = { role: "command", id: "command line", ip: null };

export function actingAs(role: "owner" | "self", { id }: User, { ip }: Client): Actor {
  return { role, id, ip };
}
