import { chooseConnectionForApp } from "@/lib/admission/audience";
import { chooseConnection } from "@/lib/admission/choose-connection";
import { isAdmin } from "@/lib/admission/person";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { safeReturnTo } from "@/lib/base/addresses/redirect-uri";
import type { Attempt } from "@/lib/base/db/schema";
import { type Failure, fail } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Rule } from "@/lib/base/limits/rules";
import { formRules, reservedMailRules } from "@/lib/base/limits/rules";
import { enforceMailLimits } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { AFTER_SETUP_PATH, correctFirstAdmin } from "@/lib/directory/instance/first-admin";
import { noteBrowserEffect } from "@/lib/sign-in/attempts/browsers";
import type { OpenedRequest } from "@/lib/sign-in/requests/app-request";
import { continuePath } from "@/lib/sign-in/requests/app-request";
import type { AuthorizationRequest } from "@/lib/sign-in/requests/hosted-request";
import { draftAttempt, insertAttempt } from "./create-attempt";

export interface FormRequest {
  email: string;
  /** Of the page that asked. */
  locale?: string | undefined;
  /** Set on an organization's own login page. */
  organizationId?: string | null | undefined;
  returnTo?: string | null | undefined;
  /** Set when an app sent the person here through /user_management/authorize. */
  hosted?: AuthorizationRequest | null | undefined;
  /** Set when a registered app did. */
  forApp?: OpenedRequest | null | undefined;
  /** The address is that of an earlier attempt, and was not chosen just now. */
  repeats?: boolean;
}

export const OUT_OF_DATE = fail("invalid_request", {
  message: "This page is out of date. Go back to the app and start again.",
  say: "form.outOfDate",
});

/** Creates an attempt and queues its mail. An address that may not sign in gets a refused attempt and the same answer. */
export async function askByForm(rt: Runtime, visitor: Visitor, request: FormRequest): Promise<Attempt | Failure> {
  const email = canonicalEmail(request.email);
  if (!email) return fail("invalid_email", { field: "email", say: "form.invalidEmail" });
  const { hosted, forApp } = request;
  const { browserHash, ip, userAgent } = visitor;
  const organizationId = hosted ? hosted.organizationId : request.organizationId;

  // An app's sign-in can only finish in this browser, so its mail would be of no use.
  if (visitor.refusesCookies && (hosted || forApp)) return fail("invalid_request", { say: "form.cookies" });
  const correctsSetup = request.returnTo === AFTER_SETUP_PATH && !request.repeats && !hosted && !forApp;
  if (correctsSetup) await correctFirstAdmin(rt, visitor, email);

  const selector = {
    connectionId: hosted?.connectionId,
    organizationId,
    adminsGetDefault: hosted ? undefined : rt.settings.POSTERN_ADMIN_EMAILS,
  };
  const { facts, returning } = await (forApp?.app.everyone === false
    ? chooseConnectionForApp(rt, email, forApp.app, browserHash)
    : chooseConnection(rt.db, email, selector, browserHash));
  const rules = formRules(rt.settings, email, { ip, trustedBrowser: returning ? browserHash : null });
  const reserves = (): Rule[][] =>
    returning ? reservedMailRules(rt.settings, email, ip, isAdmin(rt.settings, facts)) : [];
  const limited = await enforceMailLimits(rt, rules, ip, reserves);
  if (limited) return limited;

  const returnTo = forApp ? await continuePath(rt, forApp) : safeReturnTo(request.returnTo, rt.settings.origin);
  const attempt = draftAttempt(rt, facts, {
    ...(hosted
      ? { source: "hosted", redirectUri: hosted.redirectUri, state: hosted.state, codeChallenge: hosted.codeChallenge }
      : { source: "form", returnTo, appId: forApp?.app.id ?? null }),
    formOrganizationId: organizationId ?? null,
    formConnectionId: hosted?.connectionId ?? null,
    locale: request.locale ?? null,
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
