// The checks of /oauth/authorize.

import { matchesAppUri } from "@/lib/base/addresses/app-uri";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { databaseNow } from "@/lib/base/db/database";
import type { App } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, isFailure } from "@/lib/base/failure";
import { askedLocale } from "@/lib/base/http/language";
import type { OAuthParameters } from "@/lib/base/http/oauth-parameters";
import { LONGEST_STATE_BYTES } from "@/lib/base/http/oauth-parameters";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { isCodeChallenge } from "@/lib/base/secrets/pkce";
import { isStorable } from "@/lib/base/text";
import { noteProblem } from "@/lib/directory/apps/problems";
import type { AppRequest } from "@/lib/sign-in/requests/app-request";
import { clientNamed } from "./clients";
import { backToApp, enterApp, type NextStop } from "./enter";
import { readIdToken } from "./id-token";
import { resolveResources, resourcesAskedBy } from "./resources";

export const SCOPES = ["openid", "profile", "email", "groups", "permissions", "offline_access"];
export const PROMPTS = ["none", "login", "consent", "select_account"];

const LONGEST_NONCE = 512;

interface Refused {
  error: string;
  description: string;
  /** The parameter at fault. */
  about: string;
}

function invalid(about: string, description: string, error = "invalid_request"): Refused {
  return { error, description, about };
}

function wordsOf(text: string | null): string[] {
  return text?.split(" ").filter(Boolean) ?? [];
}

function wantsFormPost(query: OAuthParameters): boolean {
  return query.get("response_mode") === "form_post" && /^https?:/i.test(query.get("redirect_uri") ?? "");
}

function parameterError(app: App, query: OAuthParameters): Refused | null {
  const [responseType, challenge, prompts] = [
    query.get("response_type"),
    query.get("code_challenge"),
    wordsOf(query.get("prompt")),
  ];
  if (query.repeated) return invalid(query.repeated, "A parameter was sent more than once.");
  if (query.get("request")) return invalid("request", "Request objects are not supported.", "request_not_supported");
  if (query.get("request_uri"))
    return invalid("request_uri", "Request objects are not supported.", "request_uri_not_supported");
  if (query.get("registration")) return invalid("registration", "Admins register apps.", "registration_not_supported");
  if (!responseType) return invalid("response_type", "response_type is required, and must be code.");
  if (responseType !== "code")
    return invalid("response_type", "response_type must be code.", "unsupported_response_type");
  if ((query.get("response_mode") ?? "query") !== "query" && !wantsFormPost(query))
    return invalid("response_mode", "response_mode must be query, or with an http(s) redirect_uri form_post.");
  if (!challenge && (app.kind === "public" || query.get("code_challenge_method")))
    return invalid("code_challenge", "code_challenge is required: turn PKCE on, with the method S256.");
  if (challenge && query.get("code_challenge_method") !== "S256")
    return invalid("code_challenge_method", "code_challenge_method must be S256.");
  if (challenge && !isCodeChallenge(challenge))
    return invalid("code_challenge", "code_challenge must be a base64url SHA-256 hash.");
  if (prompts.includes("none") && prompts.length > 1)
    return invalid("prompt", "prompt=none cannot be combined with another value.");
  if (!/^\d{1,10}$/.test(query.get("max_age") ?? "0")) return invalid("max_age", "max_age must be whole seconds.");
  const nonce = query.get("nonce") ?? "";
  if (nonce.length > LONGEST_NONCE || !isStorable(nonce))
    return invalid("nonce", `nonce can be at most ${LONGEST_NONCE} characters.`);
  return null;
}

/** The app and where to answer it. A failure has nowhere safe to go, so it gets a page of ours. */
async function addressee(
  rt: Runtime,
  { ip }: Visitor,
  query: OAuthParameters,
): Promise<{ app: App; redirectUri: string; state: string | null } | Failure> {
  if (query.repeated === "client_id" || query.repeated === "redirect_uri")
    return fail("invalid_request", { message: `${query.repeated} was sent more than once.` });
  const app = await clientNamed(rt, query.get("client_id"));
  if (isFailure(app)) return app;
  const [redirectUri, state] = [query.get("redirect_uri") ?? "", query.get("state")];
  if (!app.redirectUris.some((uri) => matchesAppUri(uri, redirectUri))) {
    await noteProblem(rt, app.id, ip, { kind: "redirect_uri", sent: redirectUri });
    const message = "The redirect_uri is not registered for this app. Its page in the console shows what was sent.";
    return fail("invalid_request", { message });
  }
  if (Buffer.byteLength(state ?? "") > LONGEST_STATE_BYTES)
    return fail("invalid_request", { message: "state can be at most 4 KB." });
  return { app, redirectUri, state };
}

// Their values are the app's secrets or a person's details, so only the names are noted.
const PRIVATE_PARAMETERS = ["state", "nonce", "id_token_hint", "login_hint", "request"];

export async function authorizeApp(rt: Runtime, visitor: Visitor, query: OAuthParameters): Promise<NextStop | Failure> {
  const to = await addressee(rt, visitor, query);
  if (isFailure(to)) return to;
  const { app, redirectUri, state } = to;
  const hint = query.get("id_token_hint");
  const hinted = hint ? await readIdToken(rt, hint) : null;
  const badHint = hint && hinted?.appId !== app.id;
  const [formPost, resources] = [
    wantsFormPost(query),
    resolveResources(app.resources, resourcesAskedBy(app, query.resources)),
  ];
  const refused =
    parameterError(app, query) ??
    (isFailure(resources) ? invalid("resource", resources.message, resources.code) : null) ??
    (badHint ? invalid("id_token_hint", "id_token_hint is not an ID token that this app was given.") : null);
  if (refused) {
    const { about, error, description } = refused;
    const value = about === "resource" ? query.resources.join(" ") : query.get(about);
    const sent = !value
      ? `No ${about}`
      : query.repeated || PRIVATE_PARAMETERS.includes(about)
        ? about
        : `${about}=${value}`;
    await noteProblem(rt, app.id, visitor.ip, { kind: "request", sent, detail: description });
    return backToApp(rt, { ...to, formPost }, { error, error_description: description });
  }

  const [scopes, prompts, maxAge] = [wordsOf(query.get("scope")), wordsOf(query.get("prompt")), query.get("max_age")];
  const request: AppRequest = {
    appId: app.id,
    redirectUri,
    state,
    nonce: query.get("nonce"),
    // Unknown values are ignored, as OpenID Connect asks.
    scope: SCOPES.filter((scope) => scopes.includes(scope)).join(" "),
    resources: isFailure(resources) ? [] : resources,
    formPost,
    prompts: PROMPTS.filter((prompt) => prompts.includes(prompt)),
    codeChallenge: query.get("code_challenge"),
    loginHint: canonicalEmail(query.get("login_hint") ?? ""),
    locale: askedLocale(rt.settings, query),
    maxAge: maxAge ? Number(maxAge) : null,
    userId: hinted?.userId ?? null,
    askedAt: (await databaseNow(rt.db)).getTime(),
  };
  return enterApp(rt, visitor, { app, request });
}
