import type { ReactNode } from "react";
import { AUDIENCES, ConnectionForm } from "@/components/console/connection-form";
import { Disclosure } from "@/components/console/disclosure";
import { Card, Empty } from "@/components/console/layout";
import { Badge } from "@/components/ui/badge";
import { Confirm } from "@/components/ui/confirm";
import type { Connection } from "@/lib/base/db/schema";
import { describeDuration } from "@/lib/base/text";
import { removeConnection, saveConnection } from "../actions";

function Summary({ connection }: { connection: Connection }): ReactNode {
  return (
    <>
      <span className="flex-1">
        {connection.name}
        <span className="block text-[13px] font-normal text-soft">
          {AUDIENCES[connection.audience]} · links last {describeDuration(connection.lifetimeSeconds, Math.floor)}
        </span>
      </span>
      <Badge tone={connection.active ? "good" : "plain"}>{connection.active ? "Active" : "Inactive"}</Badge>
    </>
  );
}

export function Connections({
  organizationId,
  connections,
}: {
  organizationId: string;
  connections: Connection[];
}): ReactNode {
  return (
    <Card
      title="Connections"
      lead="An address gets the active connection that holds its domain, or else the oldest active one."
    >
      {connections.length === 0 && (
        <Empty title="No connection">Nobody can sign in to this organization until it has one.</Empty>
      )}
      {connections.map((connection) => (
        <Disclosure key={connection.id} summary={<Summary connection={connection} />}>
          <ConnectionForm action={saveConnection} organizationId={organizationId} connection={connection} />
          <div className="flex flex-wrap items-center justify-between gap-2">
            <code className="text-xs text-soft">{connection.id}</code>
            <Confirm
              small
              action={removeConnection}
              hidden={{ id: connection.id }}
              label="Delete connection"
              question={`Delete ${connection.name}?`}
              consequence="Everyone who came in through it is signed out, and its waiting links stop working. Its domains move to the oldest remaining connection; without one, their addresses cannot sign in."
            />
          </div>
        </Disclosure>
      ))}
      <Disclosure summary="Add a connection">
        <ConnectionForm action={saveConnection} organizationId={organizationId} />
      </Disclosure>
    </Card>
  );
}
