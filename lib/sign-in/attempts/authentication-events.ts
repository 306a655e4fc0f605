import type { Attempt } from "@/lib/base/db/schema";
import { type NewEvent, recordEvents } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import type { Client } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";

/** WorkOS has no event for a link, so a sign-in is `sso` if it ends at /sso/token and `magic_auth` otherwise. */
export type Method = "magic_auth" | "sso";

export function authenticationEvent(
  method: Method,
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
    name: `authentication.${method}_${status}`,
    organizationId: attempt.organizationId,
    subject: attempt.email,
    data: {
      type: method,
      status,
      email: attempt.email,
      user_id: attempt.userId,
      ip_address: client.ip,
      user_agent: client.userAgent,
      ...(method === "sso" && { sso }),
      ...("failure" in outcome && { error: { code: outcome.failure.code, message: outcome.failure.message } }),
    },
  };
}

export async function recordFailedAuthentication(
  rt: Runtime,
  method: Method,
  attempt: Attempt,
  client: Client,
  failure: Failure,
): Promise<Failure> {
  await recordEvents(rt.db, authenticationEvent(method, attempt, client, { failure }));
  rt.outbox.wakeWebhooks();
  return failure;
}
