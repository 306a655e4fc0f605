import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requireOwner } from "@/app/_lib/request";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { Disclosure } from "@/components/console/disclosure";
import { Card, Empty, Row, Rows } from "@/components/console/layout";
import { RowLink } from "@/components/console/table";
import { plural } from "@/lib/base/text";
import { listEndpoints, MOST_ENDPOINTS } from "@/lib/delivery/webhooks/endpoints";
import { EndpointForm } from "./endpoint-form";
import { EndpointState } from "./state";

export const metadata: Metadata = { title: "Webhooks" };

export default async function WebhooksPage(): Promise<ReactNode> {
  const { rt } = await requireOwner();
  const { data: endpoints } = await listEndpoints(rt.db, { limit: MOST_ENDPOINTS });
  return (
    <>
      <ConsoleHeader title="Webhooks" lead="Signed events, posted to your app and retried for three days." />
      <Card>
        <Disclosure summary="Add an endpoint">
          <EndpointForm />
        </Disclosure>
        {endpoints.length === 0 && (
          <Empty title="No endpoints yet">
            Add one to hear about sign-ins, users and organizations as they change.
          </Empty>
        )}
        <Rows>
          {endpoints.map(({ id, url, events, enabled }) => (
            <Row
              key={id}
              title={<RowLink href={`/admin/webhooks/${id}`}>{url}</RowLink>}
              detail={plural(events.length, "event")}
            >
              <EndpointState id={id} enabled={enabled} />
            </Row>
          ))}
        </Rows>
      </Card>
    </>
  );
}
