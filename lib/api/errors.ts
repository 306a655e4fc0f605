import type { ContentfulStatusCode } from "hono/utils/http-status";
import type { Failure, FailureCode } from "@/lib/failure";
import type { Ctx } from "./context";

// Version 7 of the Node SDK keeps `code` only on a 404, a 422, or a body with `errors`, and takes any body with
// `error` for an OAuth failure. On a 429 every version drops `code`, and version 12 sleeps for up to three minutes.
const STATUS: Record<FailureCode, ContentfulStatusCode | "oauth"> = {
  invalid_email: 422,
  invalid_request_parameters: 422,
  invalid_redirect_uri: 422,
  invalid_domain: 422,
  invalid_role: 422,
  invalid_endpoint_url: 422,
  connection_invalid: 422,
  sign_up_not_allowed: 422,
  rate_limit_exceeded: 422,
  session_not_pending: 422,
  not_supported: 422,
  idempotency_key_reused: 422,
  last_admin: 422,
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
  membership_pending: 400,
  missing_user_id_or_organization_id: 400,
  unauthorized: 401,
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
  organization_not_found: "oauth",
  organization_membership_not_found: "oauth",
};

export function failureResponse(c: Ctx, failure: Failure, status = STATUS[failure.code]): Response {
  const { code, message, field, retryAfterSeconds } = failure;
  if (retryAfterSeconds) c.header("retry-after", String(retryAfterSeconds));
  if (status === "oauth") return c.json({ error: code, error_description: message }, 400);
  if (status === 400)
    return c.json({ code, message, errors: [{ code: failure.cause ?? code, message, field }] }, status);
  return c.json({ code, message, ...(status === 401 && { error: "Unauthorized" }) }, status);
}
