// Single sign-on: what a browser's cookie is worth to an app.

import { sql } from "drizzle-orm";
import { unexpiredProofs } from "@/lib/admission/proofs";
import { REASONS } from "@/lib/admission/reasons";
import { withParameters } from "@/lib/base/addresses/redirect-uri";
import { withEffects } from "@/lib/base/db/database";
import { insertEffect } from "@/lib/base/db/insert-effect";
import type { AppGrant } from "@/lib/base/db/schema";
import { appGrants } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import type { FormPost } from "@/lib/base/http/form-post";
import { withLocale } from "@/lib/base/http/language";
import type { Visitor } from "@/lib/base/http/visitor";
import { appEntryRule } from "@/lib/base/limits/rules";
import { throttle } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { hashToken, randomToken } from "@/lib/base/secrets/tokens";
import { noteProblem } from "@/lib/directory/apps/problems";
import type { Identity } from "@/lib/sessions/read";
import { PASSKEY_PATH } from "@/lib/sign-in/passkey/paths";
import type { AppRequest, OpenedRequest } from "@/lib/sign-in/requests/app-request";
import { appLoginPath, sealAppRequest } from "@/lib/sign-in/requests/app-request";
import type { EntryStatus } from "./entry-status";
import { entryStatusOf } from "./entry-status";

export const GATE_CALLBACK_PATH = "/.postern/callback";

/** Where to send the browser: to a URL, or with a form. */
export type NextStop = string | FormPost;

/** An OAuth response. `iss` tells an app with several providers which one is answering (RFC 9207). */
export function backToApp(
  rt: Runtime,
  { redirectUri, state, formPost }: Pick<AppRequest, "redirectUri" | "state" | "formPost">,
  parameters: Record<string, string>,
): NextStop {
  const answer = { ...parameters, ...(state !== null && { state }), iss: rt.settings.origin };
  return formPost
    ? { action: redirectUri, fields: Object.entries(answer) }
    : withParameters(redirectUri, answer, { registered: true });
}

async function issueCode(
  rt: Runtime,
  { browserHash }: Visitor,
  { app, request }: OpenedRequest,
  { session, facts }: Identity,
  authTime: Date,
): Promise<NextStop | Failure> {
  const limited = await throttle(rt, appEntryRule(rt.settings, session.id), "This browser is signing in too often.");
  if (limited && request.prompts.includes("none"))
    return backToApp(rt, request, { error: "temporarily_unavailable", error_description: limited.message });
  if (limited) return limited;
  const code = randomToken();
  const { redirectUri, scope, resources = [], nonce, codeChallenge } = request;
  const grant: AppGrant = {
    ...{ redirectUri, scope, resources, nonce, codeChallenge, browserHash },
    codeHash: hashToken(code),
    appId: app.id,
    parentId: session.id,
    proofTimes: unexpiredProofs({ rules: rt.settings, facts, session }),
    userSessionId: null,
    authTime,
    createdAt: facts.now,
    revokedAt: null,
  };
  await withEffects(rt.db, sql`select from apps where id = ${app.id} for key share`, [insertEffect(appGrants, grant)]);
  return app.origin ? `${app.origin}${GATE_CALLBACK_PATH}?code=${code}` : backToApp(rt, request, { code });
}

const SILENT_ERRORS: Record<Exclude<EntryStatus["kind"], "admitted">, [error: string, description: string]> = {
  sign_in: ["login_required", "Nobody is signed in as this request requires."],
  passkey: ["login_required", REASONS.passkey_required],
  someone_else: ["login_required", "Someone other than the user of id_token_hint signed in."],
  ask: ["interaction_required", "The user has to confirm this sign-in."],
  join: ["interaction_required", "The user has to join one of the app's organizations."],
  outside: ["access_denied", REASONS.not_in_audience],
  app_off: ["access_denied", REASONS.app_off],
};

/**
 * Where to send the browser: to the app with a code or an error, or to a page of ours. `consentOf` is the session whose
 * account was named on the page where the person clicked Continue.
 */
export async function enterApp(
  rt: Runtime,
  visitor: Visitor,
  opened: OpenedRequest,
  consentOf?: string,
): Promise<NextStop | Failure> {
  const { app, request } = opened;
  const status = await entryStatusOf(rt, visitor, opened);
  if (status.kind === "admitted" || (status.kind === "ask" && status.identity.session.id === consentOf))
    return issueCode(rt, visitor, opened, status.identity, status.authTime);
  if (status.kind === "outside")
    await noteProblem(rt, app.id, visitor.ip, { kind: "audience", sent: "", userId: status.identity.user.id });

  const { kind } = status;
  if (request.prompts.includes("none") || kind === "someone_else") {
    const [error, error_description] = SILENT_ERRORS[kind];
    return backToApp(rt, request, { error, error_description });
  }
  if (kind === "sign_in") return rt.settings.origin + (await appLoginPath(rt, opened));
  const page = kind === "passkey" ? `${PASSKEY_PATH}?app=` : "/login/app?request=";
  return rt.settings.origin + withLocale(page + (opened.sealed ?? (await sealAppRequest(rt, request))), request.locale);
}
