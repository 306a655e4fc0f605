// Token introspection (RFC 7662), by which an API learns of a block or a sign-out before a token expires.
import type { App } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { epochSeconds } from "@/lib/sessions/lifetimes";
import { audienceClaim } from "./access-token";
import { accessClaimsOf } from "./claims";
import { findLiveToken } from "./live-token";
import { isSameResource } from "./resources";

/** A caller learns only of its own tokens, and of those for an API that it lists. */
export async function introspect(rt: Runtime, caller: App, token: string): Promise<object> {
  const live = caller.enabled && (await findLiveToken(rt, token));
  if (!live) return { active: false };
  const { app, kind, resources, person, expiresAt } = live;
  const serves = resources.some((uri) => caller.resources.some((own) => isSameResource(own, uri)));
  if (app.id !== caller.id && !serves) return { active: false };
  return {
    active: true,
    ...(person ? await accessClaimsOf(rt, person.identity, person.grant) : { sub: app.id, client_id: app.id }),
    iss: rt.settings.origin,
    exp: epochSeconds(expiresAt),
    ...(resources.length > 0 && { aud: audienceClaim(resources) }),
    ...(kind === "access" && { token_type: "Bearer" }),
  };
}
