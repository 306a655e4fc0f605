import { PROMPTS, SCOPES } from "@/lib/apps/authorize";
import { CLAIMS } from "@/lib/apps/claims";
import { appSigningKeys } from "@/lib/base/db/schema";
import { catalogOf } from "@/lib/base/language/catalog";
import { publishedKeys } from "@/lib/sessions/signing-keys";
import type { Ctx } from "../context";
import type { Route } from "../route";
import { route } from "../route";

const CLIENT_AUTHENTICATION = ["client_secret_basic", "client_secret_post", "none"];

export function discoveryDocument(origin: string) {
  return {
    issuer: origin,
    authorization_endpoint: `${origin}/oauth/authorize`,
    token_endpoint: `${origin}/oauth/token`,
    userinfo_endpoint: `${origin}/oauth/userinfo`,
    jwks_uri: `${origin}/oauth/jwks`,
    revocation_endpoint: `${origin}/oauth/revoke`,
    introspection_endpoint: `${origin}/oauth/introspect`,
    end_session_endpoint: `${origin}/oauth/logout`,
    scopes_supported: SCOPES,
    claims_supported: CLAIMS,
    prompt_values_supported: PROMPTS,
    response_types_supported: ["code"],
    response_modes_supported: ["query", "form_post"],
    grant_types_supported: ["authorization_code", "refresh_token", "client_credentials"],
    subject_types_supported: ["public"],
    id_token_signing_alg_values_supported: ["RS256"],
    code_challenge_methods_supported: ["S256"],
    token_endpoint_auth_methods_supported: CLIENT_AUTHENTICATION,
    revocation_endpoint_auth_methods_supported: CLIENT_AUTHENTICATION,
    introspection_endpoint_auth_methods_supported: CLIENT_AUTHENTICATION.filter((method) => method !== "none"),
    authorization_response_iss_parameter_supported: true,
    backchannel_logout_supported: true,
    backchannel_logout_session_supported: true,
    claims_parameter_supported: false,
    request_parameter_supported: false,
    // Its default is true.
    request_uri_parameter_supported: false,
  } as const;
}

function discovery(c: Ctx): Response {
  const { settings } = c.env.rt;
  const ui_locales_supported = catalogOf(settings).all.map(({ locale }) => locale);
  return c.json({ ...discoveryDocument(settings.origin), ui_locales_supported });
}

export const discoveryRoutes: Route[] = [
  route("get", "/.well-known/openid-configuration", discovery),
  route("get", "/.well-known/oauth-authorization-server", discovery),
  route("get", "/oauth/jwks", async (c) => c.json({ keys: await publishedKeys(c.env.rt.db, appSigningKeys) })),
];
