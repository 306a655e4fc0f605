// Single sign-on: what a browser's cookie is worth to an app.

import { sql } from "drizzle-orm";
import type { Denial } from "@/lib/admission/admission";
import { DENIAL_REASONS, denialOf } from "@/lib/admission/admission";
import { isLocalUri } from "@/lib/base/addresses/app-uri";
import { withParameters } from "@/lib/base/addresses/redirect-uri";
import { withEffects } from "@/lib/base/db/database";
import { insertEffect } from "@/lib/base/db/insert-effect";
import type { AppGrant } from "@/lib/base/db/schema";
import { appGrants } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { withLocale } from "@/lib/base/http/language";
import type { Visitor } from "@/lib/base/http/visitor";
import { appEntryRule } from "@/lib/base/limits/rules";
import { throttle } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { hashToken, randomToken } from "@/lib/base/secrets/tokens";
import { noteProblem } from "@/lib/directory/apps/problems";
import { identifyCookieFor } from "@/lib/sessions/admitted";
import type { Identity } from "@/lib/sessions/read";
import type { AppRequest, OpenedRequest } from "@/lib/sign-in/requests/app-request";
import { appLoginPath, sealAppRequest } from "@/lib/sign-in/requests/app-request";

export const GATE_CALLBACK_PATH = "/.postern/callback";

export type EntryStatus =
  { kind: "sign_in" | "app_off" | "someone_else" } | { kind: "outside" | "ask" | "admitted"; identity: Identity };

/** A confidential app proves itself by its secret, and a web app by its domain. Any local program can pose as the rest. */
function needsConsent({ app, request }: OpenedRequest): boolean {
  return request.prompts.includes("consent") || (app.kind === "public" && isLocalUri(request.redirectUri));
}

/** Changes nothing. */
export async function entryStatusOf(rt: Runtime, visitor: Visitor, opened: OpenedRequest): Promise<EntryStatus> {
  const { app, request } = opened;
  if (!app.enabled) return { kind: "app_off" };
  const identity = await identifyCookieFor(rt, visitor.sessionCookie, app.id);
  if (!identity) return { kind: "sign_in" };
  const denial = entryDenial(rt, identity, app.id);
  if (denial === "app_off") return { kind: "app_off" };
  if (denial && denial !== "not_in_audience") return { kind: "sign_in" };

  const ageWhenAsked = request.askedAt - identity.session.createdAt.getTime();
  const signedInForIt = ageWhenAsked < 0;
  const maxAge = request.prompts.includes("login") ? 0 : request.maxAge;
  if (maxAge !== null && ageWhenAsked >= maxAge * 1000) return { kind: "sign_in" };
  if (request.userId && request.userId !== identity.user.id)
    return { kind: signedInForIt ? "someone_else" : "sign_in" };
  if (denial) return { kind: "outside", identity };
  const choosing = request.prompts.includes("select_account") && !signedInForIt;
  return { kind: choosing || needsConsent(opened) ? "ask" : "admitted", identity };
}

/** Why the session of Postern's own cookie cannot enter the app, which its facts must cover; null if it can. */
export function entryDenial(rt: Runtime, { facts, session }: Identity, appId: string): Denial | null {
  return denialOf(rt.settings, facts, { to: "stay_in", session: { ...session, appId } });
}

/** An OAuth response. `iss` tells an app with several providers which one is answering (RFC 9207). */
export function backToApp(
  rt: Runtime,
  { redirectUri, state }: Pick<AppRequest, "redirectUri" | "state">,
  parameters: Record<string, string>,
): string {
  return withParameters(redirectUri, { ...parameters, state, iss: rt.settings.origin }, { registered: true });
}

async function issueCode(
  rt: Runtime,
  { browserHash }: Visitor,
  { app, request }: OpenedRequest,
  { session, facts }: Identity,
): Promise<string | Failure> {
  const limited = await throttle(rt, appEntryRule(rt.settings, session.id), "This browser is signing in too often.");
  if (limited && request.prompts.includes("none"))
    return backToApp(rt, request, { error: "temporarily_unavailable", error_description: limited.message });
  if (limited) return limited;
  const code = randomToken();
  const { redirectUri, scope, nonce, codeChallenge } = request;
  const grant: AppGrant = {
    ...{ redirectUri, scope, nonce, codeChallenge, browserHash },
    codeHash: hashToken(code),
    appId: app.id,
    parentId: session.id,
    userSessionId: null,
    authTime: session.createdAt,
    createdAt: facts.now,
    revokedAt: null,
  };
  await withEffects(rt.db, sql`select from apps where id = ${app.id} for key share`, [insertEffect(appGrants, grant)]);
  return app.origin ? `${app.origin}${GATE_CALLBACK_PATH}?code=${code}` : backToApp(rt, request, { code });
}

const SILENT_ERRORS = {
  sign_in: ["login_required", "Nobody is signed in as this request requires."],
  someone_else: ["login_required", "Someone other than the user of id_token_hint signed in."],
  ask: ["interaction_required", "The user has to confirm this sign-in."],
  outside: ["access_denied", DENIAL_REASONS.not_in_audience],
  app_off: ["access_denied", DENIAL_REASONS.app_off],
} as const;

/**
 * Where to send the browser: to the app with a code or an error, or to a page of ours. `consentOf` is the session whose
 * account was named on the page where the person pressed Continue.
 */
export async function enterApp(
  rt: Runtime,
  visitor: Visitor,
  opened: OpenedRequest,
  consentOf?: string,
): Promise<string | Failure> {
  const { app, request } = opened;
  const status = await entryStatusOf(rt, visitor, opened);
  const { kind } = status;
  if (kind === "admitted" || (kind === "ask" && status.identity.session.id === consentOf))
    return issueCode(rt, visitor, opened, status.identity);
  if (kind === "outside")
    await noteProblem(rt, app.id, visitor.ip, { kind: "audience", sent: "", userId: status.identity.user.id });

  if (request.prompts.includes("none") || kind === "someone_else") {
    const [error, error_description] = SILENT_ERRORS[kind];
    return backToApp(rt, request, { error, error_description });
  }
  const path =
    kind === "sign_in"
      ? await appLoginPath(rt, request)
      : withLocale(`/login/app?request=${await sealAppRequest(rt, request)}`, request.locale);
  return rt.settings.origin + path;
}
