import * as z from "zod";
import type { Attempt } from "@/lib/base/db/schema";
import { LONGEST_STATE_BYTES } from "@/lib/base/http/oauth-parameters";
import type { Runtime } from "@/lib/base/runtime/runtime";
import * as wire from "@/lib/base/wire/schemas";
import { serializeMagicAuth } from "@/lib/base/wire/serialize";
import { linkUrl, signInCode } from "@/lib/sign-in/attempts/secrets";
import { LONGEST_LIFETIME_SECONDS } from "@/lib/sign-in/attempts/status";
import { prepareApiLink } from "@/lib/sign-in/email/ask-by-api";
import { getMagicAuth, prepareMagicAuth } from "@/lib/sign-in/email/ask-by-magic-auth";
import { prepareApiSend } from "@/lib/sign-in/email/queue-mail";
import * as field from "../fields";
import { type Operation, operation, sent, thenSent, twoStepOperation } from "./operation";

const LIFETIME = `must be whole seconds from 1 to ${LONGEST_LIFETIME_SECONDS}`;

const CreateSession = z.object({
  type: z.literal("MagicLink"),
  email: field.email,
  redirect_uri: field.optional(field.url.describe("Must be registered. Defaults to the default redirect URI.")),
  state: field.optional(
    z
      .string()
      .refine((state) => Buffer.byteLength(state) <= LONGEST_STATE_BYTES, "can be at most 4 KB")
      .describe("Up to 4 KB, returned unchanged on the redirect."),
  ),
  connection: field.optional(
    field.id.describe("Defaults to the connection of the address's domain, then the default one."),
  ),
  locale: field.mailLocale,
  expires_in: field.optional(
    z
      .int(LIFETIME)
      .min(1, LIFETIME)
      .max(LONGEST_LIFETIME_SECONDS, LIFETIME)
      .describe("Seconds. Defaults to the connection's lifetime, 600 unless changed."),
  ),
});

function withCode(rt: Runtime): (attempt: Attempt) => z.infer<typeof wire.MagicAuth> {
  return (attempt) => ({ ...serializeMagicAuth(attempt), code: signInCode(rt, attempt) });
}

export const passwordlessOperations: Operation[] = [
  twoStepOperation(
    {
      method: "post",
      path: "/passwordless/sessions",
      summary: "Create a passwordless session",
      body: CreateSession,
      response: wire.PasswordlessSession,
      status: 201,
    },
    async ({ rt, body }) => {
      const { email, state, redirect_uri: redirectUri, connection: connectionId, expires_in: lifetimeSeconds } = body;
      return thenSent(
        await prepareApiLink(rt, { email, state, redirectUri, connectionId, lifetimeSeconds, locale: body.locale }),
        (attempt) => ({
          object: "passwordless_session" as const,
          id: attempt.id,
          email: attempt.email,
          expires_at: attempt.expiresAt.toISOString(),
          link: linkUrl(rt, attempt),
        }),
      );
    },
  ),
  twoStepOperation(
    {
      method: "post",
      path: "/passwordless/sessions/:id/send",
      summary: "Queue the session's mail",
      body: z.object({ locale: field.mailLocale }),
      response: z.object({ success: z.boolean() }),
    },
    async ({ rt, id, body }) => thenSent(await prepareApiSend(rt, id, body.locale), () => ({ success: true })),
  ),
  twoStepOperation(
    {
      method: "post",
      path: "/user_management/magic_auth",
      summary: "Create a Magic Auth code and mail it",
      body: z.object({
        email: field.email,
        ...field.person,
        ...field.radar,
        locale: field.mailLocale,
        invitation_token: field.optional(
          z.string().max(1024).describe("The code then signs in to the invitation's organization."),
        ),
      }),
      response: wire.MagicAuth,
      status: 201,
    },
    async ({ rt, body }) =>
      thenSent(
        await prepareMagicAuth(rt, body.email, field.clientFrom(body), {
          locale: body.locale,
          invitationToken: body.invitation_token,
        }),
        withCode(rt),
      ),
  ),
  operation(
    {
      method: "get",
      path: "/user_management/magic_auth/:id",
      summary: "Get a Magic Auth code",
      response: wire.MagicAuth,
    },
    async ({ rt, id }) => sent(await getMagicAuth(rt, id), withCode(rt)),
  ),
];
