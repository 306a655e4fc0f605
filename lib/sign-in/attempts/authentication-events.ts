import type { Attempt } from "@/lib/base/db/schema";
import { type NewEvent, recordEvents } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import type { Client } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";

/** WorkOS has no event for a link, so a sign-in is `sso` if it ends at /sso/token and `magic_auth` otherwise. */
export type EventType = "magic_auth" | "sso";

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
