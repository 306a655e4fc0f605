// What a login page shows.

import { sql } from "drizzle-orm";
import { safeReturnTo } from "@/lib/base/addresses/redirect-uri";
import type { Db } from "@/lib/base/db/database";
import { preparedRows } from "@/lib/base/db/database";
import type { Attempt } from "@/lib/base/db/schema";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Settings } from "@/lib/base/settings/settings";
import { organizationsOf } from "@/lib/directory/apps/audience";
import type { Brand } from "@/lib/directory/brand/brand";
import { loadBrand } from "@/lib/directory/brand/brand";
import { type ProviderOffer, providerOffer } from "@/lib/directory/providers/providers";
import { findAttempt } from "@/lib/sign-in/attempts/progress";
import { awaitsCode } from "@/lib/sign-in/email/waiting";
import { CONTINUE_PATH, openAppRequest } from "@/lib/sign-in/requests/app-request";
import { openAuthorizationRequest } from "@/lib/sign-in/requests/hosted-request";
import type { ContinueAs, Onward } from "@/lib/sign-in/requests/onward";
import { continueAs, onwardToApp, presentSignIn } from "@/lib/sign-in/requests/onward";

/** What sets a login page apart from the others. */
export interface Place {
  appId?: string | undefined;
  redirectUri?: string | undefined;
  loginHint?: string | null | undefined;
  /** Null if the page must end in a new sign-in, whoever is signed in. */
  onward: Onward | null;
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
        where browser_hash = ${browserHash} and way is null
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

/** All that a login page knows of the browser that opens it. */
export interface LoginVisit {
  /** To fill in. */
  address: string | null;
  underWay: Pick<Attempt, "id" | "email"> | null;
  signedIn: ContinueAs | null;
  /** When the browser last signed in, or 0 if it is signed out. Null on a page that must end in a sign-in of its own. */
  signedInAt: number | null;
}

export async function loadLoginVisit(
  rt: Runtime,
  visitor: Visitor,
  query: URLSearchParams,
  place: Place,
): Promise<LoginVisit> {
  const { onward } = place;
  const editing = query.get("edit");
  const last = editing ? null : await lastAsked(rt.db, visitor, place);
  const lastTyped = last && !last.prefilled ? last.email : null;
  const present = onward && (await presentSignIn(rt, visitor, onward));
  return {
    address: (editing ? await typedAddress(rt.db, visitor, editing) : null) ?? place.loginHint ?? lastTyped,
    underWay: last && (await awaitsCode(rt, last.id, visitor)) ? last : null,
    signedIn: onward && continueAs(present, onward),
    signedInAt: onward && (present?.at ?? 0),
  };
}

/** Where a login page with this query leads. */
export function destinationOfLogin({ origin }: Settings, query: URLSearchParams): string {
  const app = query.get("app");
  return app
    ? `${CONTINUE_PATH}?request=${encodeURIComponent(app)}`
    : (safeReturnTo(query.get("returnTo"), origin) ?? "/dashboard");
}

/** With the URL and the language, this is all that /login depends on. A `visit` of null means that the request has timed out. */
export interface LoginView {
  brand: Brand;
  visit: LoginVisit | null;
  offer: ProviderOffer;
}

/** A page for more organizations than this would be a list of an app's customers. */
const MOST_OFFERED = 3;

export async function loadLoginPage(rt: Runtime, visitor: Visitor, query: URLSearchParams): Promise<LoginView> {
  const [request, app] = [query.get("request"), query.get("app")];
  const hosted = request ? await openAuthorizationRequest(rt, request) : null;
  const forApp = app ? await openAppRequest(rt, app) : null;
  const audience = hosted?.organizationId ? [hosted.organizationId] : forApp ? organizationsOf(forApp.app) : [];
  const [brand, offer] = await Promise.all([
    loadBrand(rt, hosted?.organizationId ?? null, forApp?.app.id),
    providerOffer(rt.db, audience.length > MOST_OFFERED ? [] : audience),
  ]);
  if ((request && !hosted) || (app && !forApp)) return { brand, offer, visit: null };
  const asked = hosted ?? forApp?.request;
  const destination = destinationOfLogin(rt.settings, query);
  const place = {
    appId: forApp?.app.id,
    redirectUri: hosted?.redirectUri,
    loginHint: asked?.loginHint,
    // With `again`, the person is signed in and has come for a fresher sign-in.
    onward:
      hosted || query.get("notice") === "again" ? null : forApp ? onwardToApp(forApp, destination) : { destination },
  };
  return { brand, offer, visit: await loadLoginVisit(rt, visitor, query, place) };
}
