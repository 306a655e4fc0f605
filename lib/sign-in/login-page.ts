// What a login page shows.

import { sql } from "drizzle-orm";
import { safeReturnTo } from "@/lib/base/addresses/redirect-uri";
import type { Db } from "@/lib/base/db/database";
import { preparedRows } from "@/lib/base/db/database";
import type { Attempt } from "@/lib/base/db/schema";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Brand } from "@/lib/directory/brand/brand";
import { loadBrand } from "@/lib/directory/brand/brand";
import { identifyCookie, may } from "@/lib/sessions/admitted";
import { findAttempt } from "@/lib/sign-in/attempts/progress";
import { awaitsCode } from "@/lib/sign-in/email/waiting";
import { openAppRequest } from "@/lib/sign-in/requests/app-request";
import { openAuthorizationRequest } from "@/lib/sign-in/requests/hosted-request";

/** What sets a login page apart from the others. */
export interface Place {
  appId?: string | undefined;
  redirectUri?: string | undefined;
  organizationId?: string;
  loginHint?: string | null | undefined;
  /** It must end in a new sign-in, whoever is signed in. */
  alwaysAsks?: boolean;
}

type Asked = Pick<Attempt, "id" | "email" | "prefilled">;

/**
 * What this browser last asked for on this kind of page, within a day, unless it has signed in since. A refused request
 * counts, because the two must look alike.
 */
async function lastAsked(db: Db, visitor: Visitor, { appId, redirectUri }: Place): Promise<Asked | null> {
  if (!visitor.hasBrowserCookie) return null;
  const { browserHash } = visitor;
  const [found] = await preparedRows<Asked>(
    db,
    sql`with recent as (
          select * from passwordless_sessions where created_at > now() - interval '1 day'
            and email = any(array(select email from browser_addresses where browser_hash = ${browserHash} and known)))
        select id, email, prefilled from recent
        where browser_hash = ${browserHash}
          and app_id is not distinct from ${appId ?? null} and redirect_uri is not distinct from ${redirectUri ?? null}
          and created_at > all(array(select created_at from grants
                where session_id = any(array(select id from recent)) and browser_hash = ${browserHash}))
        order by created_at desc limit 1`,
  );
  return found ?? null;
}

/** The address that this browser typed for an attempt, to be corrected. */
async function typedAddress(db: Db, visitor: Visitor, attemptId: string): Promise<string | null> {
  const attempt = await findAttempt(db, attemptId);
  return attempt?.browserHash === visitor.browserHash && !attempt.prefilled ? attempt.email : null;
}

/** Where a browser that is signed in can go on to, unless its session would only be refused there. */
async function signedInDestination(
  rt: Runtime,
  visitor: Visitor,
  returnTo: string | null,
  { organizationId, alwaysAsks }: Place,
): Promise<LoginVisit["signedIn"]> {
  const identity = alwaysAsks ? null : await identifyCookie(rt, visitor.sessionCookie);
  if (!identity || (organizationId && identity.session.organizationId !== organizationId)) return null;
  const destination = safeReturnTo(returnTo, rt.settings.origin) ?? "/dashboard";
  return destination.startsWith("/admin") && !may(rt, identity, "open_console")
    ? null
    : { email: identity.user.email, destination };
}

/** All that a login page knows of the browser that opens it. */
export interface LoginVisit {
  /** To fill in. */
  address: string | null;
  underWay: Pick<Attempt, "id" | "email"> | null;
  signedIn: { email: string; destination: string } | null;
}

export async function loadLoginVisit(
  rt: Runtime,
  visitor: Visitor,
  query: URLSearchParams,
  place: Place,
): Promise<LoginVisit> {
  const editing = query.get("edit");
  const last = editing ? null : await lastAsked(rt.db, visitor, place);
  const lastTyped = last && !last.prefilled ? last.email : null;
  return {
    address: (editing ? await typedAddress(rt.db, visitor, editing) : null) ?? place.loginHint ?? lastTyped,
    underWay: last && (await awaitsCode(rt, last.id, visitor)) ? last : null,
    signedIn: await signedInDestination(rt, visitor, query.get("returnTo"), place),
  };
}

/** With the URL and the language, this is all that /login depends on. A `visit` of null means that the request has timed out. */
export interface LoginView {
  brand: Brand;
  visit: LoginVisit | null;
}

export async function loadLoginPage(rt: Runtime, visitor: Visitor, query: URLSearchParams): Promise<LoginView> {
  const [request, app] = [query.get("request"), query.get("app")];
  const hosted = request ? await openAuthorizationRequest(rt, request) : null;
  const forApp = app ? await openAppRequest(rt, app) : null;
  const brand = await loadBrand(rt, hosted?.organizationId ?? null, forApp?.app.id);
  if ((request && !hosted) || (app && !forApp)) return { brand, visit: null };
  const asked = hosted ?? forApp?.request;
  const place = {
    appId: forApp?.app.id,
    redirectUri: hosted?.redirectUri,
    loginHint: asked?.loginHint,
    alwaysAsks: Boolean(asked),
  };
  return { brand, visit: await loadLoginVisit(rt, visitor, query, place) };
}
