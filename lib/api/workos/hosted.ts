import * as z from "zod";
import { type Failure, isFailure } from "@/lib/base/failure";
import { resolveLogoutUri } from "@/lib/directory/instance/redirect-uris";
import { authorize, authorizeSso } from "@/lib/workos/authorize";
import { signOutOfApp } from "@/lib/workos/logout";
import { type Ctx, plainPage, visitorOf, wantsPage } from "../context";
import * as field from "../fields";
import { type Operation, operation } from "./operation";

const text = z.string().optional();
const forProviders = text.describe("Changes nothing: Postern asks a provider only who the person is.");

const AuthorizeQuery = z.object({
  client_id: text,
  redirect_uri: text,
  response_type: text.describe("code"),
  provider: text.describe("authkit, GoogleOAuth or MicrosoftOAuth, unless a connection or organization is named"),
  connection_id: text,
  organization_id: text,
  state: text,
  code_challenge: text,
  code_challenge_method: text.describe("S256"),
  login_hint: text.describe("Prefills the address."),
  locale: text.describe("The language of the pages and the mail."),
  ui_locales: text.describe("The same, as a list parted by spaces."),
  prompt: text,
  screen_hint: text.describe("Changes nothing: one page signs in and signs up."),
  domain_hint: text.describe("Changes nothing: the address chooses the connection."),
  max_age: text.describe("Changes nothing: every sign-in is a new one."),
  provider_scopes: forProviders,
  provider_query_params: forProviders,
  invitation_token: text.describe("Leads to the invitation's page, and so into its organization."),
});

const SsoQuery = AuthorizeQuery.omit({
  connection_id: true,
  organization_id: true,
  invitation_token: true,
  screen_hint: true,
  max_age: true,
}).extend({
  connection: text,
  organization: text,
  domain: text.describe("A verified domain, for the connection that holds it."),
  provider: text.describe("GoogleOAuth or MicrosoftOAuth, if that preset is set up."),
  nonce: text.describe("Changes nothing: there is no ID token."),
});

function redirectOrExplain(c: Ctx, outcome: string | Failure): Response | Failure {
  if (!isFailure(outcome)) return c.redirect(outcome, 302);
  return wantsPage(c) ? plainPage(c, "bad_request", { detail: outcome.message }) : outcome;
}

const browserRoute = { method: "get", auth: "own", status: 302 } as const;

export const hostedOperations: Operation[] = [
  operation(
    {
      ...browserRoute,
      path: "/user_management/authorize",
      summary: "Send a browser to the hosted sign-in",
      query: AuthorizeQuery,
    },
    async ({ rt, c, query }) => redirectOrExplain(c, await authorize(rt, query)),
  ),
  operation(
    {
      ...browserRoute,
      path: "/sso/authorize",
      summary: "The same, for a connection or an organization",
      query: SsoQuery,
    },
    async ({ rt, c, query }) => redirectOrExplain(c, await authorizeSso(rt, query)),
  ),
  operation(
    {
      ...browserRoute,
      path: "/user_management/sessions/logout",
      summary: "End a user session from its browser",
      query: z.object({ session_id: field.id, return_to: text }),
    },
    async ({ rt, c, query }) => {
      // First, so that no mistake in return_to leaves anyone signed in. An unknown session is as signed out as it can be.
      await signOutOfApp(rt, visitorOf(c), query.session_id);
      const destination = await resolveLogoutUri(rt, query.return_to);
      if (!isFailure(destination) || !wantsPage(c)) return redirectOrExplain(c, destination);
      return plainPage(c, "signed_out", { detail: destination.message });
    },
  ),
];
