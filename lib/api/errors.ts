import { isOutage, isTimeout } from "@/lib/base/db/errors";
import { type Failure, type FailureCode, fail, messageOf } from "@/lib/base/failure";
import type { RequestHead } from "@/lib/base/http/language";
import { plainPageReply } from "@/lib/base/http/plain-page";
import { jsonReply, type Reply, toResponse } from "@/lib/base/http/reply";
import type { Runtime } from "@/lib/base/runtime/runtime";

// Version 7 of the Node SDK keeps `code` only on a 404, a 422, or a body with `errors`, and takes any body with
// `error` for an OAuth failure. On a 429 every version drops `code`, and version 12 sleeps for up to three minutes.
const STATUS: Record<FailureCode, number | "oauth"> = {
  invalid_email: 422,
  invalid_request_parameters: 422,
  invalid_redirect_uri: 422,
  invalid_domain: 422,
  invalid_role: 422,
  invalid_endpoint_url: 422,
  connection_invalid: 422,
  sign_up_not_allowed: 422,
  sso_required: 422,
  rate_limit_exceeded: 422,
  session_not_pending: 422,
  not_supported: 422,
  idempotency_key_reused: 422,
  last_admin: 422,
  admin_in_settings: 422,
  invalid_json: 400,
  invalid_metadata: 400,
  invalid_one_time_code: 400,
  one_time_code_expired: 400,
  one_time_code_previously_used: 400,
  one_time_code_too_many_attempts: 400,
  user_creation_error: 400,
  email_not_available: 400,
  external_id_already_used: 400,
  domain_already_verified: 400,
  cannot_deactivate_pending_organization_membership: 400,
  cannot_reactivate_pending_organization_membership: 400,
  missing_user_id_or_organization_id: 400,
  email_already_invited: 400,
  email_already_invited_to_organization: 400,
  user_already_exists: 400,
  user_already_organization_member: 400,
  invite_not_pending: 400,
  invite_expired: 400,
  invite_revoked: 400,
  invite_accepted: 400,
  unauthorized: 401,
  forbidden: 403,
  cross_origin_request: 403,
  entity_not_found: 404,
  slug_already_used: 409,
  domain_already_exists: 409,
  membership_already_exists: 409,
  already_exists: 409,
  idempotency_key_in_use: 409,
  payload_too_large: 413,
  too_many_requests: 429,
  server_error: 500,
  service_unavailable: 503,
  invalid_grant: "oauth",
  invalid_client: "oauth",
  invalid_request: "oauth",
  unsupported_grant_type: "oauth",
  invalid_target: "oauth",
  unauthorized_client: "oauth",
  invitation_invalid: "oauth",
  invitation_cannot_be_used_for_email: "oauth",
  organization_not_found: "oauth",
  organization_membership_not_found: "oauth",
};

export function failureReply(failure: Failure, status = STATUS[failure.code]): Reply {
  const { code, message, field, retryAfterSeconds } = failure;
  const headers = retryAfterSeconds ? { "retry-after": String(retryAfterSeconds) } : undefined;
  if (status === "oauth") return jsonReply(400, { error: code, error_description: message }, headers);
  const errors = status === 400 && { errors: [{ code: failure.cause ?? code, message, field }] };
  return jsonReply(status, { code, message, ...errors, ...(status === 401 && { error: "Unauthorized" }) }, headers);
}

export function failureResponse(failure: Failure, status?: number): Response {
  return toResponse(failureReply(failure, status));
}

const TIMED_OUT = "The request timed out waiting for Postern's database. Try again in a moment.";

/** Logs something that was thrown, and says what to answer. */
export function faultReply(
  rt: Runtime,
  err: unknown,
  { requestId, asPage }: { requestId: string; asPage: RequestHead | false },
): Reply {
  // The caller hung up or timed out mid-body: nobody is listening, and nothing is wrong here.
  if (messageOf(err) === "aborted") return failureReply(fail("invalid_json", { message: "The body was cut off." }));
  const [outage, late] = [isOutage(err), isTimeout(err)];
  const what = late
    ? "The database did not answer in time"
    : outage
      ? "The database is unavailable"
      : "A request failed";
  rt.log.error({ err, requestId }, what);
  if (asPage) return plainPageReply(rt.settings, asPage, outage ? "unavailable" : "server_error");
  if (!outage) return failureReply(fail("server_error"));
  return failureReply(fail("service_unavailable", { retryAfterSeconds: 2, ...(late && { message: TIMED_OUT }) }));
}
