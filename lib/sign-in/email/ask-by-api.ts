import { chooseConnection } from "@/lib/admission/choose-connection";
import { REASONS } from "@/lib/admission/reasons";
import { canonicalEmail } from "@/lib/base/addresses/email";
import type { Attempt, Refusal } from "@/lib/base/db/schema";
import { type Failure, fail, isFailure } from "@/lib/base/failure";
import { mailLocale } from "@/lib/base/language/catalog";
import { apiCreateRules } from "@/lib/base/limits/rules";
import type { SecondStep } from "@/lib/base/runtime/atomically";
import { enforceLimits } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { resolveRedirectUri } from "@/lib/directory/instance/redirect-uris";
import { draftAttempt, insertAttempt } from "@/lib/sign-in/attempts/create";

export interface ApiRequest {
  email: string;
  redirectUri?: string | undefined;
  state?: string | undefined;
  connectionId?: string | undefined;
  lifetimeSeconds?: number | undefined;
  locale?: string | undefined;
}

export function refusalFailure(refusal: Refusal): Failure {
  if (refusal === "sso_required") return fail(refusal);
  const aboutConnection = refusal === "no_connection" || refusal === "connection_inactive";
  return fail(aboutConnection ? "connection_invalid" : "sign_up_not_allowed", { message: REASONS[refusal] });
}

/** Sends nothing: the caller either calls `sendSession` or mails the link itself. */
export async function prepareApiLink(rt: Runtime, request: ApiRequest): Promise<SecondStep<Attempt> | Failure> {
  const email = canonicalEmail(request.email);
  if (!email) return fail("invalid_email", { field: "email" });
  const redirectUri = await resolveRedirectUri(rt, request.redirectUri);
  if (isFailure(redirectUri)) return redirectUri;
  const { facts } = await chooseConnection(rt.db, email, { connectionId: request.connectionId });
  if (request.connectionId && !facts.connection) {
    return fail("connection_invalid", { message: `Connection not found: '${request.connectionId}'.` });
  }
  const limited = await enforceLimits(rt, apiCreateRules(rt.settings, email), null);
  if (limited) return limited;

  const locale = mailLocale(rt.settings, request.locale, facts.user);
  const draft = { source: "api", redirectUri, locale, state: request.state ?? null } as const;
  const attempt = draftAttempt(rt, facts, draft, request.lifetimeSeconds);
  return async (rt) => {
    // A refusal is stored too: it is the answer to an admin's "why can't this person sign in?".
    await insertAttempt(rt, attempt);
    return attempt.reason ? refusalFailure(attempt.reason as Refusal) : attempt;
  };
}
