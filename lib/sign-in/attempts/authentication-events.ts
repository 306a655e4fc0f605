import type { Attempt, Method } from "@/lib/base/db/schema";
import { type NewEvent, recordEvents } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import type { Client } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";

export type EventType = "magic_auth" | "sso" | "oauth" | "passkey";

const OWN_TYPES: Partial<Record<Method, EventType>> = {
  provider: "sso",
  google: "oauth",
  microsoft: "oauth",
  passkey: "passkey",
};

/** WorkOS has no event for a link, so that goes by the route: `sso` if it ends at /sso/token, and `magic_auth` otherwise. */
export function eventTypeOf(method: Method, byRoute: EventType): EventType {
  return OWN_TYPES[method] ?? byRoute;
}

export function authenticationEvent(
  type: EventType,
  attempt: Attempt,
  client: Client,
  outcome: { userSessionId: string } | { failure: Failure },
): NewEvent {
  const status = "failure" in outcome ? "failed" : "succeeded";
  const sso = {
    organization_id: attempt.organizationId,
    connection_id: attempt.connectionId,
    session_id: "userSessionId" in outcome ? outcome.userSessionId : null,
  };
  return {
    name: `authentication.${type}_${status}`,
    organizationId: attempt.organizationId,
    subject: attempt.email,
    data: {
      type,
      status,
      email: attempt.email,
      user_id: attempt.userId,
      ip_address: client.ip,
      user_agent: client.userAgent,
      ...(type === "sso" && { sso }),
      ...("failure" in outcome && { error: { code: outcome.failure.code, message: outcome.failure.message } }),
    },
  };
}

export async function recordFailedAuthentication(
  rt: Runtime,
  type: EventType,
  attempt: Attempt,
  client: Client,
  failure: Failure,
): Promise<Failure> {
  await recordEvents(rt.db, authenticationEvent(type, attempt, client, { failure }));
  rt.outbox.wakeWebhooks();
  return failure;
}
