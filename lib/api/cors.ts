import type { MiddlewareHandler } from "hono";
import { cors } from "hono/cors";
import { canonicalOrigin, isOriginOfAppUri } from "@/lib/base/addresses/app-uri";
import { matchesOrigin } from "@/lib/base/addresses/redirect-uri";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { listApps } from "@/lib/directory/apps/apps";
import { listRedirectUris } from "@/lib/directory/instance/redirect-uris";
import type { Ctx, Env } from "./context";

/** All that a browser app needs to sign someone in. None of it goes by cookies, so credentials are never allowed. */
export const CORS_PATHS = [
  "/.well-known/openid-configuration",
  "/.well-known/oauth-authorization-server",
  "/oauth/jwks",
  "/oauth/token",
  "/oauth/userinfo",
  "/oauth/revoke",
  "/sso/jwks/:id",
  "/user_management/authenticate",
];

async function isAppOrigin(rt: Runtime, origin: string): Promise<boolean> {
  if (canonicalOrigin(origin) !== origin) return false;
  const [registered, apps] = await Promise.all([listRedirectUris(rt), listApps(rt.db)]);
  return (
    registered.some(({ uri }) => matchesOrigin(uri, new URL(origin))) ||
    apps.some(({ enabled, redirectUris }) => enabled && redirectUris.some((uri) => isOriginOfAppUri(uri, origin)))
  );
}

export const answerCors: MiddlewareHandler<Env> = cors({
  origin: async (origin, c) => ((await isAppOrigin((c as Ctx).env.rt, origin)) ? origin : null),
  allowMethods: ["GET", "POST"],
  exposeHeaders: ["www-authenticate", "retry-after"],
  maxAge: 600,
});
