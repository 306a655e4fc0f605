import type { Db } from "@/lib/base/db/database";
import type { User } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import type { Client } from "@/lib/base/http/visitor";

export const CONSOLE_ROLES = ["owner", "support"] as const;
export type ConsoleRole = (typeof CONSOLE_ROLES)[number];

/**
 * `manager` looks after one organization's members, `self` is a person who acts on their own account, `setup` whoever holds
 * the set-up link, and `nobody` the caller of a route that needs no API key.
 */
export type ActorRole = ConsoleRole | "command" | "config_file" | "api_key" | "manager" | "self" | "setup" | "nobody";

/** Who makes a change. */
export interface Actor {
  role: ActorRole;
  /** Of the user or the API key, if there is one. */
  id: string;
  ip: string | null;
  /** For a right that depends on the data. It is asked first, in the change's own transaction. */
  check?(tx: Db): Promise<Failure | null>;
}

export const COMMAND: Actor = { role: "command", id: "command line", ip: null };

export const CONFIG_FILE: Actor = { role: "config_file", id: "configuration file", ip: null };

export function actingAs(role: ConsoleRole | "manager" | "self", { id }: User, { ip }: Client): Actor {
  return { role, id, ip };
}
