import type { Metadata } from "next";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { type PageProps, queryOf, requireOwner } from "@/app/_lib/request";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { ActionButton } from "@/components/console/action-button";
import { Disclosure } from "@/components/console/disclosure";
import { Card, Empty } from "@/components/console/layout";
import { Live } from "@/components/console/live";
import { ShownOnce } from "@/components/console/shown-once";
import { type Column, Pager, Table } from "@/components/console/table";
import { Badge } from "@/components/ui/badge";
import { Confirm } from "@/components/ui/confirm";
import { Form, Submit } from "@/components/ui/form";
import { Time } from "@/components/ui/time";
import type { OutboxJob, WebhookEndpoint } from "@/lib/base/db/schema";
import { getEndpoint, listDeliveries } from "@/lib/delivery/webhooks/endpoints";
import { removeEndpoint, replay, revealSecret } from "../actions";
import { EndpointForm } from "../endpoint-form";
import { EndpointState } from "../state";

export const metadata: Metadata = { title: "Webhook endpoint" };

const PAGE_SIZE = 50;

function DeliveryStatus({ job, enabled }: { job: OutboxJob; enabled: boolean }): ReactNode {
  if (job.status === "delivered") return <Badge tone="good">Delivered</Badge>;
  if (job.status === "failed") return <Badge tone="bad">Failed</Badge>;
  if (!enabled) return <Badge tone="plain">Paused</Badge>;
  if (!job.lastReply) return <Badge tone="info">Queued</Badge>;
  return (
    <Badge tone="warn">
      Retry at <Time at={job.runAt} />
    </Badge>
  );
}

const columnsOf = ({ enabled }: WebhookEndpoint): Column<{ job: OutboxJob; eventName: string }>[] => [
  { heading: "Event", cell: ({ eventName }) => <span className="font-medium">{eventName}</span> },
  { heading: "Status", cell: ({ job }) => <DeliveryStatus job={job} enabled={enabled} /> },
  { heading: "Last reply", cell: ({ job }) => job.lastReply },
  { heading: "Tries", cell: ({ job }) => job.attempts },
  { heading: "Queued", cell: ({ job }) => <Time at={job.createdAt} /> },
  {
    heading: "Action",
    cell: ({ job }) =>
      enabled && (
        <ActionButton small action={replay} hidden={{ id: String(job.id) }}>
          Replay
        </ActionButton>
      ),
  },
];

export default async function EndpointPage(props: PageProps<"id">): Promise<ReactNode> {
  const { rt } = await requireOwner();
  const endpoint = (await getEndpoint(rt.db, (await props.params).id)) ?? notFound();
  const { after = "" } = await queryOf(props);
  const deliveries = await listDeliveries(
    rt.db,
    endpoint.id,
    /^\d{1,15}$/.test(after) ? Number(after) : undefined,
    PAGE_SIZE + 1,
  );
  const lastShown = deliveries.length > PAGE_SIZE ? deliveries[PAGE_SIZE - 1] : undefined;
  const path = `/admin/webhooks/${endpoint.id}`;
  const hidden = { id: endpoint.id };

  return (
    <>
      {!after && <Live />}
      <ConsoleHeader
        title={endpoint.url}
        lead={
          <>
            <EndpointState id={endpoint.id} enabled={endpoint.enabled} />{" "}
            {!endpoint.enabled && "New events are not queued for it, and deliveries that were waiting are paused."}
          </>
        }
        back={{ href: "/admin/webhooks", label: "Webhooks" }}
      >
        <Confirm
          action={removeEndpoint}
          hidden={hidden}
          label="Delete endpoint"
          question="Delete this endpoint?"
          consequence="Deliveries that are still waiting are dropped."
        />
      </ConsoleHeader>
      <Card>
        <Disclosure summary="URL and events">
          <EndpointForm endpoint={endpoint} />
        </Disclosure>
        <Disclosure summary="Signing secret">
          <Form action={revealSecret} hidden={hidden} className="grid justify-items-start gap-3">
            <Submit small>Show the secret</Submit>
            <ShownOnce label="the secret" />
          </Form>
        </Disclosure>
      </Card>
      <Card title="Deliveries">
        {deliveries.length === 0 && <Empty title="Nothing sent yet">The first matching event will appear here.</Empty>}
        <Table items={deliveries.slice(0, PAGE_SIZE)} columns={columnsOf(endpoint)} keyOf={({ job }) => job.id} />
        <Pager newest={after && path} older={lastShown && `${path}?after=${lastShown.job.id}`} />
      </Card>
    </>
  );
}
