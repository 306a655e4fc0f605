import { and, eq } from "drizzle-orm";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { withParameters } from "@/lib/base/addresses/redirect-uri";
import { connections } from "@/lib/base/db/schema";
import { type Failure, fail, isFailure } from "@/lib/base/failure";
import { askedLocale, withLocale } from "@/lib/base/language/of-request";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { isCodeChallenge } from "@/lib/base/secrets/pkce";
import { resolveRedirectUri } from "@/lib/directory/instance/redirect-uris";
import { getOrganization } from "@/lib/directory/organizations/organizations";
import { hostedLoginPath } from "./authorization-request";

export const LONGEST_STATE_BYTES = 4096;

export type AuthorizeQuery = Partial<Record<string, string>>;
type OAuthError = [error: string, description: string];

function parameterError(query: AuthorizeQuery): OAuthError | null {
  const { response_type, code_challenge, code_challenge_method, provider, connection_id, organization_id } = query;
  if (response_type !== "code") return ["unsupported_response_type", "response_type must be code."];
  if (code_challenge && (code_challenge_method !== "S256" || !isCodeChallenge(code_challenge))) {
    return ["invalid_request", "code_challenge must be a base64url SHA-256 hash, with code_challenge_method S256."];
  }
  if (query.invitation_token) return ["invalid_request", "Postern does not support invitations."];
  if (query.prompt === "none") return ["login_required", "Postern always asks for the address."];
  if (provider ? provider !== "authkit" : !connection_id && !organization_id) {
    return ["invalid_connection_selector", "Pass provider=authkit, connection_id or organization_id."];
  }
  return null;
}

async function selectOrganization(rt: Runtime, query: AuthorizeQuery): Promise<string | null | OAuthError> {
  const { connection_id, organization_id } = query;
  if (organization_id && !(await getOrganization(rt.db, organization_id))) {
    return ["organization_invalid", "The organization does not exist."];
  }
  if (!connection_id && !organization_id) return null;
  const [connection] = await rt.db
    .select()
    .from(connections)
    .where(
      and(
        eq(connections.active, true),
        connection_id ? eq(connections.id, connection_id) : undefined,
        organization_id ? eq(connections.organizationId, organization_id) : undefined,
      ),
    )
    .limit(1);
  return connection ? connection.organizationId : ["connection_invalid", "There is no such active connection."];
}

/** Where to send the browser: our login page, or back to the app with an error. A failure has nowhere safe to go. */
export async function authorize(rt: Runtime, query: AuthorizeQuery): Promise<string | Failure> {
  if (!rt.clientIds.includes(query.client_id ?? ""))
    return fail("invalid_client", { message: "The client_id is not known." });
  const redirectUri = await resolveRedirectUri(rt, query.redirect_uri);
  if (isFailure(redirectUri)) return redirectUri;
  const state = query.state ?? null;
  if (Buffer.byteLength(state ?? "") > LONGEST_STATE_BYTES)
    return fail("invalid_request", { message: "state can be at most 4 KB." });

  const selected = parameterError(query) ?? (await selectOrganization(rt, query));
  if (Array.isArray(selected))
    return withParameters(redirectUri, { error: selected[0], error_description: selected[1], state });
  const path = await hostedLoginPath(rt, {
    redirectUri,
    state,
    codeChallenge: query.code_challenge ?? null,
    organizationId: selected,
    connectionId: query.connection_id ?? null,
    loginHint: canonicalEmail(query.login_hint ?? ""),
  });
  return withLocale(rt.settings.origin + path, askedLocale(rt.settings, { get: (name) => query[name] ?? null }));
}
