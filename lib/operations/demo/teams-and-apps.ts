// Sample roles, invitations and apps, made through the same functions that the console uses.

import { createApp } from "@/lib/accounts/apps";
import type { InvitationRequest } from "@/lib/accounts/invite";
import { invite } from "@/lib/accounts/invite";
import { revokeInvitation } from "@/lib/accounts/revoke-invitations";
import { authorizeApp } from "@/lib/apps/authorize";
import type { NextStop } from "@/lib/apps/enter";
import { exchangeAppCode } from "@/lib/apps/tokens";
import { COMMAND } from "@/lib/audit/actor";
import type { Failure } from "@/lib/base/failure";
import { oauthParameters } from "@/lib/base/http/oauth-parameters";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { saveLook } from "@/lib/directory/brand/look";
import { createPermission } from "@/lib/directory/roles/permissions";
import { createRole } from "@/lib/directory/roles/roles";
import { linkToken } from "@/lib/sign-in/attempts/secrets";
import type { FormRequest } from "@/lib/sign-in/email/ask-by-form";
import { askByForm } from "@/lib/sign-in/email/ask-by-form";
import { openInvitation } from "@/lib/sign-in/email/ask-by-invitation";
import { openLink } from "@/lib/sign-in/email/confirm-by-link";
import { arrive, must, sampleBrowser, sampleScanner } from "./scenes";

async function addRoles(rt: Runtime): Promise<void> {
  const named = {
    "orders:read": "See orders",
    "orders:refund": "Refund orders",
    "members:invite": "Invite colleagues",
  };
  for (const [slug, name] of Object.entries(named))
    must(await createPermission(rt, COMMAND, { slug, name, description: null }));
  const shared = { organizationId: null, description: null };
  must(await createRole(rt, COMMAND, { ...shared, slug: "member", name: "Member", permissions: ["orders:read"] }));
  must(await createRole(rt, COMMAND, { ...shared, slug: "manager", name: "Manager", permissions: Object.keys(named) }));
}

/** Signs in on the login form, and returns the browser with its cookie. */
async function signIn(rt: Runtime, number: number, request: FormRequest): Promise<Visitor> {
  const browser = sampleBrowser(rt, number);
  const attempt = must(await askByForm(rt, browser, request));
  await rt.outbox.drain();
  const view = await openLink(rt, linkToken(rt, attempt), browser);
  return { ...browser, sessionCookie: await arrive(rt, browser, view.kind === "redirect" ? view.location : null) };
}

async function addInvitations(rt: Runtime, organizationId: string): Promise<void> {
  const inviting = async (email: string, more: Partial<InvitationRequest> = {}): Promise<InvitationDetails> => {
    const invitation = must(await invite(rt, COMMAND, { email, organizationId, ...more }));
    await rt.outbox.drain();
    return invitation;
  };
  const accepted = await inviting("invited-1@example.org", { roleSlug: "manager", locale: "de" });
  await openInvitation(rt, accepted.token, sampleBrowser(rt, 1));
  await signIn(rt, 1, { email: accepted.email, organizationId, locale: "de" });
  await openInvitation(rt, (await inviting("invited-2@example.org")).token, sampleScanner(rt, "GET"));
  await inviting("typo-invited@example.org");
  must(await revokeInvitation(rt, COMMAND, (await inviting("invited-3@example.org")).id));
}

async function addApps(rt: Runtime, organizationId: string): Promise<void> {
  const blank = {
    redirectUris: [],
    logoutUris: [],
    backchannelLogoutUri: null,
    origin: null,
    everyone: false,
    organizations: [organizationId],
  };
  const redirectUri = "https://charts.example/callback";
  const { app } = must(
    await createApp(rt, COMMAND, "confidential", { ...blank, name: "Sample Charts", redirectUris: [redirectUri] }),
  );
  must(await createApp(rt, COMMAND, "gate", { ...blank, name: "Sample Wiki", origin: "https://wiki.example" }));

  const authorize = async (browser: Visitor, redirect_uri: string): Promise<NextStop | Failure> =>
    authorizeApp(
      rt,
      browser,
      oauthParameters(new URLSearchParams({ client_id: app.id, response_type: "code", scope: "openid", redirect_uri })),
    );
  for (const [number, email] of [
    "sample-1@retail.example",
    "sample-5@retail.example",
    "sample-3@example.org",
  ].entries()) {
    const browser = await signIn(rt, number, { email });
    const code = new URL(String(must(await authorize(browser, redirectUri)))).searchParams.get("code");
    if (code) must(await exchangeAppCode(rt, app, { code, redirectUri, codeVerifier: null, resources: [] }, null));
  }
  await authorize(sampleBrowser(rt, 4), `${redirectUri}/`);
}

export async function seedTeamsAndApps(rt: Runtime, organizationId: string): Promise<void> {
  must(
    await saveLook(rt, COMMAND, {
      color: null,
      supportContact: "help@example.com",
      termsUrl: "https://example.com/terms",
      privacyUrl: "https://example.com/privacy",
    }),
  );
  await addRoles(rt);
  await addInvitations(rt, organizationId);
  await addApps(rt, organizationId);
}
