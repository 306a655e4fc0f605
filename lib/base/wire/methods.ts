// WorkOS's names for the ways in. Its SDKs have closed lists, with no value for a link.
import type * as z from "zod";
import type { IdentityProvider, Method } from "@/lib/base/db/schema";
import type * as wire from "./schemas";

export const CONNECTION_TYPES = {
  oidc: "GenericOIDC",
  google_workspace: "GenericOIDC",
  entra: "EntraIdOIDC",
  okta: "OktaOIDC",
  google: "GoogleOAuth",
  microsoft: "MicrosoftOAuth",
} as const satisfies Record<IdentityProvider["kind"], z.infer<typeof wire.Connection>["connection_type"]>;

interface Names {
  /** In the answer to `authenticate`. */
  authentication: z.infer<typeof wire.Authentication>["authentication_method"];
  session: z.infer<typeof wire.Session>["auth_method"];
}

const NAMES: Partial<Record<Method, Names>> = {
  provider: { authentication: "SSO", session: "sso" },
  google: { authentication: "GoogleOAuth", session: "oauth" },
  microsoft: { authentication: "MicrosoftOAuth", session: "oauth" },
  passkey: { authentication: "Passkey", session: "passkey" },
};

export function methodNames(method: Method | null): Names {
  return (method && NAMES[method]) ?? { authentication: "MagicAuth", session: "magic_code" };
}
