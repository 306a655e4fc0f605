import { databaseNow } from "@/lib/base/db/database";
import type { Attempt } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { OpenedRequest } from "./app-request";
import { emptyAppLoginPath } from "./app-request";

/** An app's checked request to /user_management/authorize. */
export interface AuthorizationRequest {
  redirectUri: string;
  state: string | null;
  codeChallenge: string | null;
  organizationId: string | null;
  connectionId: string | null;
  loginHint: string | null;
}

const LIFETIME_MS = 3_600_000;

/** The request travels sealed in the login page's URL: a GET by anyone stores nothing, and the hint stays unreadable. */
export async function sealAuthorizationRequest(rt: Runtime, request: AuthorizationRequest): Promise<string> {
  const until = (await databaseNow(rt.db)).getTime() + LIFETIME_MS;
  return rt.keyring.seal("authorization-request", JSON.stringify({ request, until }));
}

export async function openAuthorizationRequest(rt: Runtime, sealed: string): Promise<AuthorizationRequest | null> {
  const text = await rt.keyring.open("authorization-request", sealed);
  if (!text) return null;
  const { request, until } = JSON.parse(text) as { request: AuthorizationRequest; until: number };
  return until > (await databaseNow(rt.db)).getTime() ? request : null;
}

/** The request that a hosted attempt came from, for asking again. */
export function authorizationRequestOf(attempt: Attempt): AuthorizationRequest | null {
  const { source, redirectUri, state, codeChallenge, formOrganizationId: organizationId } = attempt;
  if (source !== "hosted" || !redirectUri) return null;
  return {
    redirectUri,
    state,
    codeChallenge,
    organizationId,
    connectionId: attempt.formConnectionId,
    loginHint: attempt.prefilled ? attempt.email : null,
  };
}

/** The form to go back to for a new link or another address. `opened` is the attempt's `appRequestOf`. */
export async function loginPathFor(rt: Runtime, attempt: Attempt, opened: OpenedRequest | null): Promise<string> {
  const hosted = authorizationRequestOf(attempt);
  if (hosted) return `/login?request=${await sealAuthorizationRequest(rt, { ...hosted, loginHint: null })}`;
  if (attempt.appId) return opened ? emptyAppLoginPath(rt, opened) : "/login";
  const path = attempt.formOrganizationId ? `/org/${attempt.formOrganizationId}/login` : "/login";
  return attempt.returnTo ? `${path}?returnTo=${encodeURIComponent(attempt.returnTo)}` : path;
}

/** A login page's path, with the address of this attempt filled in for the browser that typed it. */
export function withAddressOf({ id }: Attempt, loginPath: string): string {
  return `${loginPath}${loginPath.includes("?") ? "&" : "?"}edit=${id}`;
}
