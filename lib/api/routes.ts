import { passkeyRoutes } from "./browser/passkeys";
import { providerRoutes } from "./browser/providers";
import { browserRoutes } from "./browser/routes";
import { gateRoutes } from "./gate/routes";
import { mailFeedbackRoutes } from "./mail-feedback";
import { monitoringRoutes } from "./monitoring";
import { oidcBrowserRoutes } from "./oidc/browser";
import { discoveryRoutes } from "./oidc/discovery";
import { oidcTokenRoutes } from "./oidc/tokens";
import type { Route } from "./route";
import { WORKOS_API } from "./workos";

/**
 * Every route that is not a page. The server and Next.js both serve this table through app.ts, and the OpenAPI
 * document describes its last part. Pages are listed in lib/base/http/paths.ts.
 */
export const ROUTES: Route[] = [
  ...browserRoutes,
  ...providerRoutes,
  ...passkeyRoutes,
  ...discoveryRoutes,
  ...oidcBrowserRoutes,
  ...oidcTokenRoutes,
  ...gateRoutes,
  ...mailFeedbackRoutes,
  ...monitoringRoutes,
  ...Object.values(WORKOS_API).flat(),
];
