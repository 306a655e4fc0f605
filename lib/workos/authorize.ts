import { and, eq } from "drizzle-orm";
import { chooseConnection } from "@/lib/admission/choose-connection";
import { isProviderUsable } from "@/lib/admission/vouching";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { withParameters } from "@/lib/base/addresses/redirect-uri";
import { connections, providers } from "@/lib/base/db/schema";
import { type Failure, fail, isFailure } from "@/lib/base/failure";
import { askedLocale, withLocale } from "@/lib/base/http/language";
import { LONGEST_STATE_BYTES } from "@/lib/base/http/oauth-parameters";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { isCodeChallenge } from "@/lib/base/secrets/pkce";
import { CONNECTION_TYPES } from "@/lib/base/wire/methods";
import { resolveRedirectUri } from "@/lib/directory/instance/redirect-uris";
import { INVITATION_PATH, invitationByToken } from "@/lib/directory/invitations/read";
import { listConnections } from "@/lib/directory/organizations/connections";
import { getOrganization } from "@/lib/directory/organizations/organizations";
import { listProviders, type ProviderDetails, providerPath } from "@/lib/directory/providers/providers";
import { sealAuthorizationRequest } from "@/lib/sign-in/requests/hosted-request";

export type AuthorizeQuery = Partial<Record<string, string>>;
type OAuthError = [error: string, description: string];

function parameterError(query: AuthorizeQuery, hasPreset: boolean): OAuthError | null {
  const { response_type, code_challenge, code_challenge_method, provider, connection_id, organization_id } = query;
  if (response_type !== "code") return ["unsupported_response_type", "response_type must be code."];
  if (code_challenge && (code_challenge_method !== "S256" || !isCodeChallenge(code_challenge))) {
    return ["invalid_request", "code_challenge must be a base64url SHA-256 hash, with code_challenge_method S256."];
  }
  if (query.prompt === "none") return ["login_required", "Postern always asks for the address."];
  if (provider ? provider !== "authkit" && !hasPreset : !connection_id && !organization_id && !query.invitation_token) {
    return [
      "invalid_connection_selector",
      "Name a connection, an organization or a provider that is set up, or for the hosted sign-in provider=authkit.",
    ];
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

async function presetNamed(rt: Runtime, provider: string | undefined): Promise<ProviderDetails | undefined> {
  const kind = (["google", "microsoft"] as const).find((preset) => CONNECTION_TYPES[preset] === provider);
  return kind && (await listProviders(rt.db, eq(providers.kind, kind)))[0];
}

/**
 * The organization's provider, if the login page would have nothing else for this person: their address is at one of its
 * domains, or the app has named its connection and it is required.
 */
async function providerToSkipTo(
  rt: Runtime,
  organizationId: string,
  query: AuthorizeQuery,
): Promise<ProviderDetails | undefined> {
  const hint = canonicalEmail(query.login_hint ?? "");
  const own = await listProviders(rt.db, eq(providers.organizationId, organizationId));
  if (!hint) return own.find(({ connectionId, required }) => required && connectionId === query.connection_id);
  const { facts } = own.length > 0 ? await chooseConnection(rt.db, hint, { organizationId }) : { facts: null };
  return own.find(({ id }) => facts && isProviderUsable(facts) && facts.provider?.id === id);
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

  const invitation = query.invitation_token ? await invitationByToken(rt.db, query.invitation_token) : undefined;
  const unknown: OAuthError | null =
    invitation === null ? ["invalid_request", "The invitation_token is not known."] : null;
  const preset = await presetNamed(rt, query.provider);
  const selected = parameterError(query, preset !== undefined) ?? unknown ?? (await selectOrganization(rt, query));
  if (Array.isArray(selected))
    return withParameters(redirectUri, { error: selected[0], error_description: selected[1], state });
  const sealed = await sealAuthorizationRequest(rt, {
    redirectUri,
    state,
    codeChallenge: query.code_challenge ?? null,
    organizationId: selected,
    connectionId: query.connection_id ?? null,
    // With the address filled in, a scanner that follows an invitation could ask for the link and then open it.
    loginHint: invitation ? null : canonicalEmail(query.login_hint ?? ""),
  });
  const direct = preset ?? (selected ? await providerToSkipTo(rt, selected, query) : undefined);
  const path = invitation
    ? `${INVITATION_PATH}?invitation_token=${invitation.token}&request=${sealed}`
    : `${direct ? providerPath(direct.name, "start") : "/login"}?request=${sealed}`;
  return withLocale(rt.settings.origin + path, askedLocale(rt.settings, { get: (name) => query[name] ?? null }));
}

/** `authorize`, by the names that /sso/authorize gives its selectors. */
export async function authorizeSso(
  rt: Runtime,
  { connection, organization, domain, ...query }: AuthorizeQuery,
): Promise<string | Failure> {
  const [holder] =
    domain && !connection && !organization ? (await listConnections(rt.db, { domain }, { limit: 1 })).data : [];
  return authorize(rt, { ...query, connection_id: connection ?? holder?.id, organization_id: organization });
}
