// Logout that an OpenID Connect app begins (RP-Initiated Logout 1.0).

import type { SQL } from "drizzle-orm";
import { and, eq, sql } from "drizzle-orm";
import { matchesAppUri } from "@/lib/base/addresses/app-uri";
import { withParameters } from "@/lib/base/addresses/redirect-uri";
import type { App } from "@/lib/base/db/schema";
import { userSessions } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, isFailure } from "@/lib/base/failure";
import type { OAuthParameters } from "@/lib/base/http/oauth-parameters";
import { LONGEST_STATE_BYTES } from "@/lib/base/http/oauth-parameters";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { commit } from "@/lib/base/runtime/transact";
import { noteProblem } from "@/lib/directory/apps/problems";
import { identifyCookie } from "@/lib/sessions/admitted";
import { enteredInBrowser } from "@/lib/sessions/devices";
import { endUserSessions } from "@/lib/sessions/end";
import { IS_LIVE } from "@/lib/sessions/read";
import { signOut } from "@/lib/sign-in/sign-out";
import { clientNamed } from "./clients";
import type { Hinted } from "./id-token";
import { readIdToken } from "./id-token";

/** What a logout is to do beside ending Postern's own session. */
export interface Logout {
  appId: string | null;
  /** Where to go afterwards, if the app named a place; or why not. */
  returnTo: string | Failure | null;
}

async function returnUri(
  rt: Runtime,
  { ip }: Visitor,
  app: App | Failure,
  query: OAuthParameters,
): Promise<Logout["returnTo"]> {
  const asked = query.get("post_logout_redirect_uri");
  if (!asked) return null;
  if (isFailure(app))
    return fail("invalid_request", {
      message: "post_logout_redirect_uri needs an id_token_hint or a client_id that is known.",
    });
  const state = query.get("state");
  if (Buffer.byteLength(state ?? "") > LONGEST_STATE_BYTES)
    return fail("invalid_request", { message: "state can be at most 4 KB." });
  if (app.logoutUris.some((uri) => matchesAppUri(uri, asked)))
    return withParameters(asked, { state }, { registered: true });
  await noteProblem(rt, app.id, ip, { kind: "logout_uri", sent: asked });
  return fail("invalid_request", { message: "The post_logout_redirect_uri is not registered for this app." });
}

/** After an error in the request, nobody is sent back (RP-Initiated Logout 1.0, section 4). */
function unusableHint(query: OAuthParameters): Failure | null {
  const message = "The id_token_hint is not an ID token that Postern issued to this app.";
  return query.get("post_logout_redirect_uri") ? fail("invalid_request", { message }) : null;
}

/** Matches the sessions that the person of the hint has in the app from this browser, whoever is signed in there now. */
function fromThisBrowser({ userId, appId }: Hinted, { browserHash }: Visitor): SQL {
  return sql`${enteredInBrowser(userId, browserHash)} and ${eq(userSessions.appId, appId)}`;
}

function inAppFromBrowser(appId: string, { browserHash }: Visitor): SQL {
  return sql`${eq(userSessions.browserHash, browserHash)} and ${eq(userSessions.appId, appId)}`;
}

/** An app's tokens can outlast Postern's cookie, and then a logout still has something to end. */
export async function isStillInApp(rt: Runtime, visitor: Visitor, { appId }: Logout): Promise<boolean> {
  return appId !== null && (await rt.db.$count(userSessions, and(inAppFromBrowser(appId, visitor), IS_LIVE))) > 0;
}

/** Logs out, unless the person must be asked first: any site can send a browser here, but only the app has the ID token. */
export async function beginLogout(
  rt: Runtime,
  visitor: Visitor,
  query: OAuthParameters,
): Promise<Logout | { askAt: string }> {
  const [hint, clientId] = [query.get("id_token_hint"), query.get("client_id")];
  const read = hint ? await readIdToken(rt, hint) : null;
  const hinted = read && (clientId ?? read.appId) === read.appId ? read : null;
  const app = await clientNamed(rt, hinted?.appId ?? clientId);
  const returnTo = hint && !hinted ? unusableHint(query) : await returnUri(rt, visitor, app, query);
  const logout: Logout = { appId: isFailure(app) ? null : app.id, returnTo };

  const user = (await identifyCookie(rt, visitor.sessionCookie))?.user;
  if (user ? visitor.passive || hinted?.userId !== user.id : !hinted && (await isStillInApp(rt, visitor, logout))) {
    // Someone else has signed in here since, and is asked. The person whom the app is signing out need not be.
    if (hinted && !visitor.passive) await commit(rt, (tx) => endUserSessions(tx, fromThisBrowser(hinted, visitor)));
    return { askAt: `/login/sign-out?request=${await rt.keyring.seal("logout-request", JSON.stringify(logout))}` };
  }
  if (hinted && !visitor.passive) {
    await signOut(rt, visitor, logout.appId);
    // The browser may have signed out of Postern before, or have lost its cookies.
    const named = sql`(${eq(userSessions.id, hinted.userSessionId)} or ${fromThisBrowser(hinted, visitor)})`;
    await commit(rt, (tx) => endUserSessions(tx, named));
  }
  return logout;
}

/** What the person has agreed to on the page that asked. */
export async function confirmLogout(rt: Runtime, visitor: Visitor, { appId }: Logout): Promise<void> {
  await signOut(rt, visitor, appId);
  if (appId) await commit(rt, (tx) => endUserSessions(tx, inAppFromBrowser(appId, visitor)));
}

/** One that cannot be read still signs out, and leads nowhere. */
export async function openLogout(rt: Runtime, sealed: string): Promise<Logout> {
  const text = await rt.keyring.open("logout-request", sealed);
  return text ? (JSON.parse(text) as Logout) : { appId: null, returnTo: null };
}
