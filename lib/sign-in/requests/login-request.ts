// What a login page was opened for, whichever way in the person then takes.
import { chooseConnectionForApp } from "@/lib/admission/audience";
import { type Chosen, chooseConnection } from "@/lib/admission/choose-connection";
import { safeReturnTo } from "@/lib/base/addresses/redirect-uri";
import type { Attempt } from "@/lib/base/db/schema";
import { type Failure, fail } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { organizationByIdOrSlug } from "@/lib/directory/organizations/organizations";
import { appRequestOf, continuePath, type OpenedRequest, openAppRequest } from "./app-request";
import { type AuthorizationRequest, authorizationRequestOf, openAuthorizationRequest } from "./hosted-request";

export interface LoginRequest {
  /** Of the page that asked. */
  locale?: string | undefined;
  /** Set on an organization's own login page. */
  organizationId?: string | null | undefined;
  returnTo?: string | null | undefined;
  /** Set when an app sent the person here through /user_management/authorize. */
  hosted?: AuthorizationRequest | null | undefined;
  /** Set when a registered app did. */
  forApp?: OpenedRequest | null | undefined;
}

export const OUT_OF_DATE = fail("invalid_request", {
  message: "This page is out of date. Go back to the app and start again.",
  say: "form.outOfDate",
});

/** From the fields that a login page passes on, in a form or a query. */
export async function openLoginRequest(
  rt: Runtime,
  field: (name: string) => string | null | undefined,
): Promise<LoginRequest | Failure> {
  const [sealed, app, named] = [field("request"), field("app"), field("organization")];
  const hosted = sealed ? await openAuthorizationRequest(rt, sealed) : null;
  const forApp = app && !sealed ? await openAppRequest(rt, app) : null;
  const organization = named ? await organizationByIdOrSlug(rt.db, named) : null;
  if ((sealed && !hosted) || (app && !forApp) || (named && !organization)) return OUT_OF_DATE;
  return { hosted, forApp, organizationId: organization?.id, returnTo: field("returnTo") };
}

/** The request that an attempt came from, for asking again. */
export async function loginRequestOf(rt: Runtime, attempt: Attempt): Promise<LoginRequest | Failure> {
  const forApp = await appRequestOf(rt, attempt);
  if (attempt.appId && !forApp) return OUT_OF_DATE;
  const { returnTo, formOrganizationId: organizationId } = attempt;
  return {
    locale: attempt.locale ?? undefined,
    returnTo,
    organizationId,
    forApp,
    hosted: authorizationRequestOf(attempt),
  };
}

function organizationOf({ hosted, organizationId }: LoginRequest): string | null {
  return (hosted ? hosted.organizationId : organizationId) ?? null;
}

/** The connection through which this address signs in on that page, with its facts. */
export function chooseForLogin(
  rt: Runtime,
  email: string,
  request: LoginRequest,
  browserHash: string,
): Promise<Chosen> {
  const { hosted, forApp } = request;
  if (forApp?.app.everyone === false) return chooseConnectionForApp(rt, email, forApp.app, browserHash);
  const selector = {
    connectionId: hosted?.connectionId,
    organizationId: organizationOf(request),
    adminsGetDefault: hosted ? undefined : rt.settings.POSTERN_ADMIN_EMAILS,
  };
  return chooseConnection(rt.db, email, selector, browserHash);
}

/** How an attempt stores the request. */
export async function attemptFieldsOf(
  rt: Runtime,
  request: LoginRequest,
): Promise<Pick<Attempt, "source"> & Partial<Attempt>> {
  const { hosted, forApp } = request;
  const returnTo = forApp ? await continuePath(rt, forApp) : safeReturnTo(request.returnTo, rt.settings.origin);
  return {
    ...(hosted
      ? { source: "hosted", redirectUri: hosted.redirectUri, state: hosted.state, codeChallenge: hosted.codeChallenge }
      : { source: "form", returnTo, appId: forApp?.app.id ?? null }),
    formOrganizationId: organizationOf(request),
    formConnectionId: hosted?.connectionId ?? null,
    locale: request.locale ?? null,
  };
}
