import type { MessageKey } from "./messages";

/** Every expected failure, with its default wording. The codes are public: never rename one. */
const wording = {
  invalid_email: "Enter one email address, such as name@example.com.",
  invalid_request_parameters: "The request has an invalid parameter.",
  invalid_json: "The request body is not valid JSON.",
  invalid_redirect_uri: "The redirect URI is not registered.",
  invalid_metadata: "The metadata is not valid.",
  invalid_domain: "Enter a domain name, such as example.com.",
  invalid_role: "A role slug has lowercase letters, digits, dashes, underscores and colons only.",
  invalid_endpoint_url: "The endpoint URL is not valid.",
  connection_invalid: "The connection does not exist or is not active.",
  sign_up_not_allowed: "This address may not sign in.",
  sso_required: "This address signs in through its organization's provider, and in no other way.",
  rate_limit_exceeded: "Too many requests. Try again later.",
  too_many_requests: "This API key is sending too many requests.",
  session_not_pending: "This passwordless session is no longer waiting for its link to be opened.",
  entity_not_found: "Not found.",
  not_supported: "Postern does not support this.",
  unauthorized: "The API key is missing, wrong or revoked.",
  forbidden: "You are not allowed to do this.",
  cross_origin_request: "This request came from another site.",
  payload_too_large: "The request body is larger than 1 MB.",
  idempotency_key_reused: "This Idempotency-Key was already used for a different request.",
  idempotency_key_in_use: "A request with this Idempotency-Key is still running.",
  invalid_grant: "The code is wrong, used or expired.",
  invalid_client: "The client id or client secret is wrong.",
  invalid_request: "The request is missing a parameter.",
  unsupported_grant_type: "Postern does not support this grant type.",
  invalid_target: "The resource is not one that this app may ask for.",
  unauthorized_client: "This app may not use this grant type.",
  organization_not_found: "The organization does not exist.",
  organization_membership_not_found: "The user is not an active member of this organization.",
  invalid_one_time_code: "That code is not right. Check the newest email and try again.",
  one_time_code_expired: "That code has expired.",
  one_time_code_previously_used: "That code has already been used.",
  one_time_code_too_many_attempts: "Too many wrong codes were tried.",
  user_creation_error: "The user could not be created.",
  email_not_available: "Another user already has this address.",
  external_id_already_used: "This external id is already in use.",
  slug_already_used: "Another organization already uses this slug.",
  domain_already_exists: "This domain is already in use.",
  domain_already_verified: "This domain is already verified.",
  membership_already_exists: "This user is already a member of the organization.",
  cannot_deactivate_pending_organization_membership: "A pending membership cannot be deactivated. Delete it instead.",
  cannot_reactivate_pending_organization_membership:
    "A pending membership cannot be reactivated. Accept its invitation instead.",
  missing_user_id_or_organization_id: "Pass user_id, organization_id or both.",
  email_already_invited: "This address already has a pending invitation.",
  email_already_invited_to_organization: "This address already has a pending invitation to the organization.",
  user_already_exists: "This address already has a user.",
  user_already_organization_member: "This address is already a member of the organization.",
  invite_not_pending: "The invitation is no longer pending.",
  invite_expired: "The invitation has expired.",
  invite_revoked: "The invitation was revoked.",
  invite_accepted: "The invitation has already been accepted.",
  invitation_invalid: "The invitation token is wrong, or its invitation is no longer pending.",
  invitation_cannot_be_used_for_email: "The invitation is for another address.",
  already_exists: "This already exists.",
  last_admin: "Postern needs at least one admin who can sign in. Add or unblock another first.",
  admin_in_settings: "This address is named in POSTERN_ADMIN_EMAILS, and would stay an admin's. Remove it there first.",
  service_unavailable: "Postern cannot reach its database. Try again in a moment.",
  server_error: "Something went wrong in Postern. Its log has the details under this request id.",
} as const;

export type FailureCode = keyof typeof wording;

export interface Failure {
  failed: true;
  code: FailureCode;
  message: string;
  /** The input at fault, so that a form can show the message beside it. */
  field?: string;
  retryAfterSeconds?: number;
  /** What a page says in place of `message`, in the person's language. */
  say?: MessageKey;
  /** The more specific failure behind a general one. */
  cause?: FailureCode;
}

export function fail(code: FailureCode, details: Partial<Omit<Failure, "failed" | "code">> = {}): Failure {
  return { ...details, failed: true, code, message: details.message ?? wording[code] };
}

export function isFailure(value: unknown): value is Failure {
  return typeof value === "object" && value !== null && "failed" in value && value.failed === true;
}

export function notFound(kind: string, id: string): Failure {
  return fail("entity_not_found", { message: `${kind} not found: '${id.slice(0, 128)}'.` });
}

export function invalidField(field: string, message: string): Failure {
  return fail("invalid_request_parameters", { field, message });
}

/** A reason not to start or not to run a command. Its message is complete, so it is printed without a stack. */
export class SetupError extends Error {
  override name = "SetupError";
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && error.errors.length > 0) return messageOf(error.errors[0]);
  if (typeof error === "object" && error !== null && "message" in error) return String(error.message);
  return String(error);
}
