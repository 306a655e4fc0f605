import type { Metadata } from "next";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import type { PageProps } from "@/app/_lib/request";
import { requireOwner } from "@/app/_lib/request";
import { ActionButton } from "@/components/console/action-button";
import { Card, Padded, WithAside } from "@/components/console/layout";
import { LogoField } from "@/components/console/logo-field";
import { Confirm } from "@/components/ui/confirm";
import { Notice } from "@/components/ui/notice";
import { isInFile } from "@/lib/audit/config-entries";
import type { App } from "@/lib/base/db/schema";
import {
  audienceNames,
  describeAudience,
  diagnose,
  KIND_LABELS,
  recentLogoutNotices,
  recentSignIns,
} from "@/lib/console/apps";
import { reachOf } from "@/lib/console/audience";
import { whatEndsIn } from "@/lib/console/consequences";
import { audienceOf, getApp } from "@/lib/directory/apps/apps";
import { signsPeopleIn } from "@/lib/directory/apps/audience";
import { brandOf } from "@/lib/directory/brand/brand";
import { organizationNames } from "@/lib/directory/organizations/organizations";
import { FromFile, SettingsForm } from "../../_lib/from-file";
import { ConsoleHeader } from "../../_lib/header";
import { removeApp, saveApp, switchApp } from "../actions";
import { APP_FIELDS, AppFields } from "../fields";
import { Problems, SignIns } from "./activity";
import { ClientValues, GateValues } from "./connect";
import { LogoutNotices } from "./logout-notices";
import { PasskeyCard } from "./passkey-card";

export const metadata: Metadata = { title: "App" };

function OffAndDelete({ app }: { app: App }): ReactNode {
  const { id, name } = app;
  return (
    <>
      {app.enabled ? (
        <Confirm
          action={switchApp}
          hidden={{ id, to: "off" }}
          label="Turn off"
          question={`Turn ${name} off?`}
          consequence={`Nobody can sign in to it until you turn it on. ${whatEndsIn(app)}`}
        />
      ) : (
        <ActionButton action={switchApp} hidden={{ id, to: "on" }}>
          Turn on
        </ActionButton>
      )}
      <Confirm
        action={removeApp}
        hidden={{ id }}
        label="Delete app"
        question={`Delete ${name}?`}
        consequence={`This cannot be undone. ${whatEndsIn(app)}`}
      />
    </>
  );
}

export default async function AppPage(props: PageProps<"id">): Promise<ReactNode> {
  const { rt, facts } = await requireOwner();
  const app = (await getApp(rt.db, (await props.params).id)) ?? notFound();
  const { id, name, origin } = app;
  const chosen = await audienceOf(rt.db, app);
  const audience = describeAudience(app, audienceNames(app, chosen));
  const [problems, signIns, names, reach, notices, inFile] = await Promise.all([
    diagnose(rt.db, app, audience),
    recentSignIns(rt.db, id),
    organizationNames(rt.db),
    reachOf(rt, app),
    recentLogoutNotices(rt.db, id),
    isInFile(rt.db, "app", id),
  ]);
  // With the chosen ones even if the menu is too short for them, or saving would drop them.
  const organizations = {
    ...Object.fromEntries(chosen.map((organization) => [organization.id, organization.name])),
    ...names,
  };

  const aside = (
    <>
      <Card title="Settings">
        <Padded>
          <SettingsForm action={saveApp} hidden={{ id }} fields={APP_FIELDS} inFile={inFile} save="Save app">
            <AppFields app={app} organizations={organizations} chosen={chosen} />
            {!inFile && <LogoField logoUrl={brandOf(rt.settings, app).logoUrl} />}
          </SettingsForm>
        </Padded>
      </Card>
      <PasskeyCard app={app} inFile={inFile} />
    </>
  );

  return (
    <>
      <ConsoleHeader
        title={name}
        lead={`${KIND_LABELS[app.kind]} · ${audience}`}
        back={{ href: "/admin/apps", label: "Apps" }}
      >
        {!inFile && <OffAndDelete app={app} />}
      </ConsoleHeader>
      {inFile && <FromFile kind="app" />}
      {!app.enabled && <Notice tone="warn">This app is turned off, so nobody can sign in to it.</Notice>}
      {app.enabled && reach && <Notice tone={reach.open ? "warn" : "info"}>{reach.text}</Notice>}
      <WithAside aside={aside}>
        <Problems appId={id} problems={problems} />
        {origin ? (
          <GateValues
            clientId={id}
            origin={origin}
            postern={rt.settings.loopback ? `127.0.0.1:${rt.settings.PORT}` : rt.settings.origin}
          />
        ) : (
          <ClientValues app={app} issuer={rt.settings.origin} now={facts.now} inFile={inFile} />
        )}
        {(signsPeopleIn(app) || signIns.length > 0) && <SignIns appId={id} signIns={signIns} />}
        {(app.backchannelLogoutUri || notices.length > 0) && <LogoutNotices notices={notices} />}
      </WithAside>
    </>
  );
}
