import { readdirSync } from "node:fs";
import { DomainDataState } from "@workos-inc/node";
import { appsOf } from "./apps";
import { addProvider, startIdentityProvider } from "./identity-provider";
import { ADMIN } from "./postern";
import { startReceiver } from "./receiver";
import type { Stack } from "./stack";

/** Gives every console page something to show, and finds the pages in app/, so that a new one needs no listing. */
export async function fillEveryPage(stack: Stack) {
  const { workos, client, ask, signIn } = stack;
  const endpoint = await workos.webhooks.createWebhookEndpoint({
    endpointUrl: `${(await startReceiver()).url}/private`,
    events: ["user.created"],
  });
  const organization = await workos.organizations.createOrganization({
    name: "Private org",
    domainData: [
      { domain: "private.example", state: DomainDataState.Verified },
      { domain: "later.example", state: DomainDataState.Pending },
    ],
  });
  const subject = await signIn("someone@private.example");
  const pending = await ask(client(), subject.email);
  await client().form(pending.link, { email: "wrong@example.com" });
  const admin = await signIn(ADMIN);
  const { addApp, authorizePath, enter } = appsOf(stack, admin);
  const own = { organization: organization.id, domains: "later.example" };
  const provider = await addProvider(stack, admin, await startIdentityProvider(), own);
  const app = await addApp("confidential", { name: "Private app" });
  await enter(subject, app);
  await client().request(authorizePath(app, { redirect_uri: `${app.redirectUri}/` }));
  const ids: Record<string, string> = {
    apps: app.id,
    providers: provider.id,
    invitations: (
      await workos.userManagement.sendInvitation({ email: "guest@example.com", organizationId: organization.id })
    ).id,
    sessions: pending.id,
    users: (await subject.request("/auth/session")).body.user.id,
    organizations: organization.id,
    webhooks: endpoint.id,
  };

  const adminPaths = (file: string): string[] =>
    readdirSync("app/admin", { recursive: true, encoding: "utf8" })
      .filter((path) => path.endsWith(file))
      .map((path) =>
        `/admin/${path.replace(file, "")}`
          .replace(/(\w+)\/\[id\]/, (_, kind) => `${kind}/${ids[kind]}`)
          .replace(/\/$/, ""),
      );
  return { ids, pending, pages: adminPaths("page.tsx"), routes: adminPaths("route.ts") };
}
