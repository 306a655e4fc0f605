import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requireOwner } from "@/app/_lib/request";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { ConnectionForm } from "@/components/console/connection-form";
import { Disclosure } from "@/components/console/disclosure";
import { InlineForm } from "@/components/console/inline-form";
import { Card, Padded } from "@/components/console/layout";
import { Link } from "@/components/console/link";
import { MailFrame } from "@/components/console/mail-frame";
import { ButtonLink } from "@/components/ui/button-link";
import { Copyable } from "@/components/ui/copy";
import { EmailInput } from "@/components/ui/email-input";
import { displayEmail } from "@/lib/base/addresses/display";
import { isEmbedded } from "@/lib/base/db/connect";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { composeSampleMail } from "@/lib/delivery/mail/compose";
import { loadBrand } from "@/lib/directory/brand/brand";
import { listAdmins } from "@/lib/directory/instance/admins";
import { listApiKeys } from "@/lib/directory/instance/api-keys";
import { listRedirectUris } from "@/lib/directory/instance/redirect-uris";
import { defaultConnection } from "@/lib/directory/organizations/connections";
import { Checklist } from "../_lib/checklist";
import { WhereInvitationsLead } from "../invitations/where-they-lead";
import { saveDefaultConnection } from "../organizations/actions";
import { sendTestMail } from "./actions";
import { AdminsCard, ApiKeysCard, RedirectUrisCard } from "./cards";
import { StorageCard } from "./storage-card";

export const metadata: Metadata = { title: "Settings" };

function sdkSnippet({ settings, clientIds }: Runtime): string {
  const { hostname, port } = new URL(settings.origin);
  return `import { WorkOS } from "@workos-inc/node";

const workos = new WorkOS(process.env.WORKOS_API_KEY, {
  apiHostname: "${hostname}",
  port: ${port || (settings.https ? 443 : 80)},
  https: ${settings.https},
  clientId: "${clientIds[0]}",
});`;
}

export default async function SettingsPage(): Promise<ReactNode> {
  const { rt, user } = await requireOwner();
  const { settings } = rt;
  const [keys, uris, admins, connection, sample] = await Promise.all([
    listApiKeys(rt.db),
    listRedirectUris(rt),
    listAdmins(rt),
    defaultConnection(rt.db),
    composeSampleMail(rt, user.email, await loadBrand(rt, null)),
  ]);
  const [main] = settings.mailRoutes;
  const mailRoute = main
    ? `Sent from ${settings.sender.address} through ${main.label}.`
    : "No route is set, so mail goes to the terminal and the local inbox.";
  const reference = (
    <ButtonLink small href="/docs/api">
      API reference
    </ButtonLink>
  );

  return (
    <>
      <ConsoleHeader title="Settings" />
      <Checklist />
      <Card
        title="Connect an app"
        lead={
          <>
            Point the official WorkOS SDK here with an API key and this client id. For OpenID Connect or the gate,{" "}
            <Link href="/admin/apps/new" className="link">
              add an app
            </Link>
            .
          </>
        }
        actions={reference}
      >
        <Padded>
          <Copyable value={rt.clientIds[0]} label="the client id" />
          <Copyable value={sdkSnippet(rt)} label="the SDK snippet" />
        </Padded>
      </Card>
      <ApiKeysCard keys={keys} hasSettingsKey={settings.POSTERN_API_KEY !== undefined} />
      <RedirectUrisCard uris={uris}>
        <WhereInvitationsLead uris={uris} ownPage={settings.POSTERN_INVITATION_URL} />
      </RedirectUrisCard>
      <AdminsCard admins={admins} />
      <Card
        title="Default connection"
        lead={`For addresses that belong to no organization. Sign-up is ${settings.POSTERN_SIGN_UP} (POSTERN_SIGN_UP).`}
      >
        <Padded>
          <ConnectionForm action={saveDefaultConnection} organizationId={null} connection={connection} />
        </Padded>
      </Card>
      <Card
        title="Mail"
        lead={mailRoute}
        actions={
          <ButtonLink small href="/admin/mail">
            Routes and feedback
          </ButtonLink>
        }
      >
        <InlineForm action={sendTestMail} field="to" submit="Send a test mail">
          <EmailInput name="to" label="Test recipient" defaultValue={displayEmail(user.email)} />
        </InlineForm>
        <Disclosure summary="Preview the sign-in mail">
          <MailFrame html={sample.html} title="Mail preview" />
        </Disclosure>
      </Card>
      {isEmbedded(settings) && <StorageCard dataDir={settings.dataDir} />}
    </>
  );
}
