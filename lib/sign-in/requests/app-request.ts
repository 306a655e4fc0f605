import { isLocalUri, matchesAppUri } from "@/lib/base/addresses/app-uri";
import { homeOf } from "@/lib/base/addresses/redirect-uri";
import type { App, Attempt } from "@/lib/base/db/schema";
import { withLocale } from "@/lib/base/http/language";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { getAppAndTime } from "@/lib/directory/apps/apps";

/** An app's checked request to have someone signed in, by OpenID Connect or through the gate. */
export interface AppRequest {
  appId: string;
  /** For the gate, the page that was asked for. */
  redirectUri: string;
  state: string | null;
  nonce: string | null;
  scope: string;
  /** Both are absent in the requests of an older replica, and of the gate. */
  resources?: string[];
  formPost?: boolean;
  /** For the gate, the hash of a cookie on the app's host. */
  codeChallenge: string | null;
  loginHint: string | null;
  /** From `ui_locales`. */
  locale: string | null;
  prompts: string[];
  /** In seconds before `askedAt`. */
  maxAge: number | null;
  /** Whom `id_token_hint` names. */
  userId: string | null;
  askedAt: number;
}

// Longer than any link. A sealed request grants nothing: it only spares the checks that the app's own URL has passed.
export const APP_REQUEST_SECONDS = 2 * 86_400;

export const CONTINUE_PATH = "/oauth/continue";

/** The request travels sealed in URLs: a GET by anyone stores nothing, and the hint stays unreadable. */
export function sealAppRequest(rt: Runtime, request: AppRequest): Promise<string> {
  return rt.keyring.seal("app-request", JSON.stringify(request));
}

export interface OpenedRequest {
  app: App;
  request: AppRequest;
  /** As it came in a URL, if it did. Passing that on saves sealing it again. */
  sealed?: string;
}

function stillLeadsTo(app: App, { redirectUri }: AppRequest): boolean {
  if (app.origin) return redirectUri.startsWith(`${app.origin}/`);
  return app.redirectUris.some((uri) => matchesAppUri(uri, redirectUri));
}

/** Null if it is not ours, is too old, or leads where the app no longer does. */
export async function openAppRequest(rt: Runtime, sealed: string): Promise<OpenedRequest | null> {
  // It is passed on in URLs as it is, so it must hold nothing that the decoder would skip.
  const text = /^[\w.-]+$/.test(sealed) && (await rt.keyring.open("app-request", sealed));
  if (!text) return null;
  const request = JSON.parse(text) as AppRequest;
  const found = await getAppAndTime(rt.db, request.appId);
  if (!found) return null;
  const { app, now } = found;
  const inTime = now.getTime() < request.askedAt + APP_REQUEST_SECONDS * 1000;
  return inTime && stillLeadsTo(app, request) ? { app, request, sealed } : null;
}

export async function appLoginPath(rt: Runtime, { request, sealed }: Omit<OpenedRequest, "app">): Promise<string> {
  return withLocale(`/login?app=${sealed ?? (await sealAppRequest(rt, request))}`, request.locale);
}

/** The app's login page without the address that the app suggested, for someone who wants another. */
export function emptyAppLoginPath(rt: Runtime, opened: OpenedRequest): Promise<string> {
  return appLoginPath(rt, opened.request.loginHint ? { request: { ...opened.request, loginHint: null } } : opened);
}

/** Where a browser goes once it has Postern's cookie. */
export async function continuePath(rt: Runtime, { request, sealed }: Omit<OpenedRequest, "app">): Promise<string> {
  return `${CONTINUE_PATH}?request=${sealed ?? (await sealAppRequest(rt, request))}`;
}

export async function appRequestOf(rt: Runtime, { appId, returnTo }: Attempt): Promise<OpenedRequest | null> {
  return appId && returnTo ? openAppRequest(rt, returnTo.slice(returnTo.indexOf("=") + 1)) : null;
}

/** Where the app starts a sign-in afresh. Null for a native app. */
export function homeOfApp({ app, request }: OpenedRequest): string | null {
  return app.kind === "public" && isLocalUri(request.redirectUri) ? null : homeOf(request.redirectUri);
}

/** The time after which the person must have logged in, if the app has asked for a recent login. */
export function oldestLoginFor({ prompts, maxAge, askedAt }: AppRequest): number | null {
  return prompts.includes("login") ? askedAt : maxAge === null ? null : askedAt - maxAge * 1000;
}
