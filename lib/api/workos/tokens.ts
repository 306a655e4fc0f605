import * as z from "zod";
import { type Failure, fail, isFailure, notFound } from "@/lib/base/failure";
import type { Client } from "@/lib/base/http/visitor";
import type { SecondStep } from "@/lib/base/runtime/atomically";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { methodNames } from "@/lib/base/wire/methods";
import * as wire from "@/lib/base/wire/schemas";
import { serializeProfile, serializeUser } from "@/lib/base/wire/serialize";
import { identifyApiKey } from "@/lib/directory/instance/api-keys";
import { identitiesOf } from "@/lib/directory/providers/identities";
import { getUser } from "@/lib/directory/users/users";
import { identifySession } from "@/lib/sessions/admitted";
import { publishedKeys } from "@/lib/sessions/signing-keys";
import type { EventType } from "@/lib/sign-in/attempts/authentication-events";
import { signAccessToken, userSessionIdOf } from "@/lib/workos/access-token";
import { prepareExchange } from "@/lib/workos/exchange";
import { prepareMagicAuthGrant } from "@/lib/workos/magic-auth";
import { prepareRefresh, type Refreshed } from "@/lib/workos/refresh";
import { bearerToken, type Ctx } from "../context";
import * as field from "../fields";
import { type Operation, operation, overloaded, thenSent, twoStepOperation } from "./operation";
import { refuseSealing } from "./sealing";

const MAGIC_AUTH_GRANT = "urn:workos:oauth:grant-type:magic-auth:code";
const text = field.optional(z.string().max(1024));

const TokenRequest = z.object({
  grant_type: z.string().max(200).describe(`authorization_code, refresh_token or ${MAGIC_AUTH_GRANT}`),
  client_id: z.string().max(200),
  client_secret: field.optional(z.string().max(1024).describe("The API key. Public clients use PKCE instead.")),
  code: text,
  code_verifier: text,
  refresh_token: text,
  organization_id: field.optional(field.id.describe("With a refresh token: the organization to switch to.")),
  email: text,
  user_id: field.optional(field.id.describe("With a Magic Auth code and no email: whose code it is.")),
  ...field.person,
  ...field.radar,
  device_id: field.ignored("Postern keeps no devices."),
  link_authorization_code: field.ignored("Accounts are tied by their address."),
  session: z.unknown().optional().describe("seal_session is not supported: seal the tokens in your app."),
  invitation_token: field.optional(
    z.string().max(1024).describe("With a code: accepts the invitation, and enters its organization."),
  ),
});
type TokenRequest = z.infer<typeof TokenRequest>;

/** Whether the caller has the API key. A wrong one is refused even where none is needed. */
async function checkClient(c: Ctx, body: TokenRequest): Promise<boolean | Failure> {
  const { rt } = c.env;
  if (!rt.clientIds.includes(body.client_id)) return fail("invalid_client", { message: "The client_id is not known." });
  const secret = body.client_secret ?? bearerToken(c);
  if (!secret) return false;
  const keyId = await identifyApiKey(rt, secret);
  if (!keyId) return fail("invalid_client", { message: "The client_secret is not a valid API key." });
  return (await overloaded(rt, keyId)) ?? true;
}

function missing(name: string): Failure {
  return fail("invalid_request", { message: `${name} is required for this grant type.` });
}

async function magicAuthGrant(
  rt: Runtime,
  body: TokenRequest,
  client: Client,
): Promise<SecondStep<Refreshed> | Failure> {
  if (!body.email && !body.user_id) return missing("email or user_id");
  if (!body.code) return missing("code");
  const email = body.email ?? (await getUser(rt.db, body.user_id ?? ""))?.email;
  // An unknown user gets the answer of an unknown address.
  return email
    ? prepareMagicAuthGrant(rt, email, body.code, client, body.invitation_token)
    : fail("invalid_one_time_code");
}

async function grant(c: Ctx, body: TokenRequest, eventType: EventType): Promise<SecondStep<Refreshed> | Failure> {
  const { rt } = c.env;
  const hasApiKey = await checkClient(c, body);
  if (isFailure(hasApiKey)) return hasApiKey;
  const unsealed = refuseSealing(body.session, c.req.header("user-agent"));
  if (unsealed) return unsealed;
  // Only an app that holds the key may say who its user is.
  const client = field.clientFrom(hasApiKey ? body : {});

  if (body.grant_type === "authorization_code") {
    if (!body.code) return missing("code");
    const idempotencyKey = c.req.header("idempotency-key");
    return prepareExchange(rt, {
      eventType,
      code: body.code,
      codeVerifier: body.code_verifier,
      hasApiKey,
      client,
      idempotencyKey,
      invitationToken: body.invitation_token,
    });
  }
  if (eventType !== "sso" && body.grant_type === "refresh_token") {
    if (body.invitation_token)
      return fail("invalid_request", { message: "invitation_token goes with a code, and not with a refresh token." });
    return body.refresh_token
      ? prepareRefresh(rt, body.refresh_token, { organizationId: body.organization_id, hasApiKey })
      : missing("refresh_token");
  }
  if (eventType !== "sso" && body.grant_type === MAGIC_AUTH_GRANT) {
    if (!hasApiKey) return fail("invalid_client", { message: "client_secret is required for Magic Auth." });
    return magicAuthGrant(rt, body, client);
  }
  return fail("unsupported_grant_type", {
    message: `Postern does not support the grant type '${body.grant_type}' here.`,
  });
}

async function profileOf(
  rt: Runtime,
  { user, session }: Pick<Refreshed, "user" | "session">,
): Promise<z.infer<typeof wire.Profile>> {
  const accounts = session.providerId ? await identitiesOf(rt.db, user.id) : [];
  return serializeProfile(
    user,
    session,
    accounts.find(({ providerId }) => providerId === session.providerId),
  );
}

const ProfileAndToken = z.object({
  access_token: z.string(),
  token_type: z.literal("Bearer"),
  expires_in: z.int(),
  profile: wire.Profile,
});

const tokenEndpoint = { method: "post", auth: "own", oauth: true, body: TokenRequest } as const;

export const tokenOperations: Operation[] = [
  twoStepOperation(
    {
      ...tokenEndpoint,
      path: "/user_management/authenticate",
      summary: "Exchange a code or a refresh token",
      response: wire.Authentication,
    },
    async ({ c, body }) =>
      thenSent(await grant(c, body, "magic_auth"), async (signedIn, rt) => ({
        user: serializeUser(signedIn.user),
        access_token: await signAccessToken(rt, body.client_id, signedIn),
        refresh_token: signedIn.refreshToken,
        ...(signedIn.session.organizationId && { organization_id: signedIn.session.organizationId }),
        authentication_method: methodNames(signedIn.session.method).authentication,
      })),
  ),
  twoStepOperation(
    { ...tokenEndpoint, path: "/sso/token", summary: "Exchange a code for a profile", response: ProfileAndToken },
    async ({ c, body }) =>
      thenSent(await grant(c, body, "sso"), async (signedIn, rt) => ({
        access_token: await signAccessToken(rt, body.client_id, signedIn),
        token_type: "Bearer" as const,
        expires_in: rt.settings.POSTERN_ACCESS_TOKEN_SECONDS,
        profile: await profileOf(rt, signedIn),
      })),
  ),
  operation(
    {
      method: "get",
      path: "/sso/profile",
      summary: "Get the profile of the bearer access token",
      auth: "own",
      response: wire.Profile,
    },
    async ({ rt, c }) => {
      const sessionId = await userSessionIdOf(rt, bearerToken(c) ?? "");
      const live = sessionId && (await identifySession(rt, sessionId));
      return live
        ? profileOf(rt, live)
        : fail("unauthorized", { message: "The access token is wrong, expired or revoked." });
    },
  ),
  operation(
    {
      method: "get",
      path: "/sso/jwks/:id",
      summary: "Get the keys that sign a client's access tokens",
      auth: "own",
      response: z.object({ keys: z.array(z.looseObject({})) }),
    },
    async ({ rt, id }) =>
      rt.clientIds.includes(id)
        ? { keys: (await publishedKeys(rt.db)).map((key) => ({ ...key })) }
        : notFound("Client", id),
  ),
];
