import { Plus } from "lucide-react";
import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requireOwner } from "@/app/_lib/request";
import { Card, Empty, Row, Rows } from "@/components/console/layout";
import { RowLink } from "@/components/console/table";
import { Badge } from "@/components/ui/badge";
import { ButtonLink } from "@/components/ui/button-link";
import { describeAudience, KIND_LABELS, listAppsWithAudience } from "@/lib/console/apps";
import { ConsoleHeader } from "../_lib/header";

export const metadata: Metadata = { title: "Apps" };

export default async function AppsPage(): Promise<ReactNode> {
  const { rt } = await requireOwner();
  const apps = await listAppsWithAudience(rt.db);
  return (
    <>
      <ConsoleHeader title="Apps" lead="One mail signs a person in to every app that you add.">
        <ButtonLink href="/admin/apps/new" look="primary">
          <Plus />
          Add an app
        </ButtonLink>
      </ConsoleHeader>
      <Card>
        <Rows>
          <Row
            title={<RowLink href="/admin/settings">WorkOS API</RowLink>}
            detail="Apps that use a WorkOS SDK. Its keys and redirect URIs are in the settings."
          >
            <Badge tone="plain">Built in</Badge>
          </Row>
          {apps.map(({ app, names }) => (
            <Row
              key={app.id}
              title={<RowLink href={`/admin/apps/${app.id}`}>{app.name}</RowLink>}
              detail={`${KIND_LABELS[app.kind]} · ${describeAudience(app, names)}`}
            >
              <Badge tone={app.enabled ? "good" : "warn"}>{app.enabled ? "On" : "Off"}</Badge>
            </Row>
          ))}
        </Rows>
        {apps.length === 0 && (
          <Empty title="No other apps yet">
            Add one that speaks OpenID Connect, or put the gate in front of one that has no sign-in.
          </Empty>
        )}
      </Card>
    </>
  );
}
