import type { Chosen } from "@/lib/admission/choose-connection";
import { isAdmin } from "@/lib/admission/person";
import { canonicalEmail } from "@/lib/base/addresses/email";
import type { Attempt } from "@/lib/base/db/schema";
import { type Failure, fail } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Rule } from "@/lib/base/limits/rules";
import { formRules, reservedMailRules } from "@/lib/base/limits/rules";
import { enforceMailLimits } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { AFTER_SETUP_PATH, correctFirstAdmin } from "@/lib/directory/instance/first-admin";
import { noteBrowserEffect } from "@/lib/sign-in/attempts/browsers";
import { draftAttempt, insertAttempt } from "@/lib/sign-in/attempts/create";
import { attemptFieldsOf, chooseForLogin, type LoginRequest } from "@/lib/sign-in/requests/login-request";

export interface FormRequest extends LoginRequest {
  email: string;
  /** The address is that of an earlier attempt, and was not chosen just now. */
  repeats?: boolean;
}

export const INVALID_EMAIL = fail("invalid_email", { field: "email", say: "form.invalidEmail" });

/**
 * Creates an attempt and queues its mail. An address that may not sign in gets a refused attempt and the same answer.
 * `chosen` is for a caller that has already called `chooseForLogin`.
 */
export async function askByForm(
  rt: Runtime,
  visitor: Visitor,
  request: FormRequest,
  chosen?: Chosen,
): Promise<Attempt | Failure> {
  const email = canonicalEmail(request.email);
  if (!email) return INVALID_EMAIL;
  const { hosted, forApp } = request;
  const { browserHash, ip, userAgent } = visitor;
  // An app's sign-in can only finish in this browser, so its mail would be of no use.
  if (visitor.refusesCookies && (hosted || forApp)) return fail("invalid_request", { say: "form.cookies" });
  const correctsSetup = request.returnTo === AFTER_SETUP_PATH && !request.repeats && !hosted && !forApp;
  if (correctsSetup) await correctFirstAdmin(rt, visitor, email);

  const { facts, returning } = (!correctsSetup && chosen) || (await chooseForLogin(rt, email, request, browserHash));
  // This depends on the domain alone, so it tells a stranger nothing about the address.
  if (facts.provider?.required) return fail("sso_required", { say: "provider.required" });

  const rules = formRules(rt.settings, email, { ip, trustedBrowser: returning ? browserHash : null });
  const reserves = (): Rule[][] =>
    returning ? reservedMailRules(rt.settings, email, ip, isAdmin(rt.settings, facts)) : [];
  const limited = await enforceMailLimits(rt, rules, ip, reserves);
  if (limited) return limited;

  const attempt = draftAttempt(rt, facts, {
    ...(await attemptFieldsOf(rt, request)),
    delivery: "queued",
    prefilled: (hosted ?? forApp?.request)?.loginHint === email,
    askerReturned: returning,
    browserHash,
    ip,
    userAgent,
  });
  await insertAttempt(rt, attempt, { effects: [noteBrowserEffect(email, browserHash, { typed: !attempt.prefilled })] });
  return attempt;
}
