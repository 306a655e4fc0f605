import type { ReactNode } from "react";
import { requireAdmin } from "@/app/_lib/request";
import { AUDIENCES, ConnectionForm } from "@/components/console/connection-form";
import { Disclosure } from "@/components/console/disclosure";
import { Card, Empty } from "@/components/console/layout";
import { linkTo } from "@/components/console/link";
import { Badge } from "@/components/ui/badge";
import { ButtonLink } from "@/components/ui/button-link";
import { Confirm } from "@/components/ui/confirm";
import { Select } from "@/components/ui/controls";
import { idsInFile } from "@/lib/audit/config-entries";
import { displayDomain } from "@/lib/base/addresses/display";
import type { Connection } from "@/lib/base/db/schema";
import { describeDuration, listNames, sentences } from "@/lib/base/text";
import type { ConnectionDetails } from "@/lib/base/wire/serialize";
import { KIND_NAMES } from "@/lib/directory/providers/providers";
import { removeConnection, saveConnection } from "../actions";

export function Summary({ connection }: { connection: ConnectionDetails }): ReactNode {
  return (
    <>
      <span className="flex-1">
        {connection.name}
        <span className="block text-[13px] font-normal text-soft">
          {AUDIENCES[connection.audience]} · links last {describeDuration(connection.lifetimeSeconds, Math.floor)}
          {connection.provider && ` · with ${KIND_NAMES[connection.provider.kind]}`}
        </span>
      </span>
      <Badge tone={connection.active ? "good" : "plain"}>{connection.active ? "Active" : "Inactive"}</Badge>
    </>
  );
}

function DeleteConnection({ connection, others }: { connection: ConnectionDetails; others: Connection[] }): ReactNode {
  const domains = connection.domains
    .filter(({ state }) => state === "verified")
    .map(({ domain }) => displayDomain(domain));
  const canMove = domains.length > 0 && others.length > 0;
  const consequence = sentences(
    others.some(({ active }) => active)
      ? "Everyone who came in through it is signed out of Postern."
      : "No active connection is left, so nobody can sign in to this organization, and its members lose it at once. Those who have no other way to sign in are signed out of Postern.",
    "Its waiting links stop working.",
    connection.provider && "Its provider stays, but signs nobody in until it is saved with another connection.",
    domains.length > 0 &&
      `Addresses at ${listNames(domains)} are refused on the main login page ${canMove ? "unless you move them" : "until you add a connection"}.`,
  );
  const options = others.map(({ id, name, audience, active }) => [
    id,
    `${name} (${active ? AUDIENCES[audience].toLowerCase() : "inactive"})`,
  ]);
  return (
    <Confirm
      small
      action={removeConnection}
      hidden={{ id: connection.id }}
      label="Delete connection"
      question={`Delete ${connection.name}?`}
      consequence={consequence}
    >
      {canMove && (
        <Select
          name="moveTo"
          label="Move its domains to"
          options={{ "": "No connection", ...Object.fromEntries(options) }}
        />
      )}
    </Confirm>
  );
}

export async function Connections({
  organizationId,
  connections,
}: {
  organizationId: string;
  connections: ConnectionDetails[];
}): Promise<ReactNode> {
  const providersInFile = await idsInFile((await requireAdmin()).rt.db, "provider");
  return (
    <Card
      title="Connections"
      lead="An address gets the active connection that holds its domain, or else the oldest active one."
      actions={
        <ButtonLink small href={`/admin/providers/new?organization=${organizationId}`}>
          Add a provider
        </ButtonLink>
      }
    >
      {connections.length === 0 && (
        <Empty title="No connection">Nobody can sign in to this organization until it has one.</Empty>
      )}
      {connections.map((connection) => (
        <Disclosure key={connection.id} summary={<Summary connection={connection} />}>
          <ConnectionForm action={saveConnection} organizationId={organizationId} connection={connection} />
          <div className="flex flex-wrap items-center justify-between gap-2">
            <code className="text-xs text-soft">{connection.id}</code>
            {connection.provider && linkTo(`/admin/providers/${connection.provider.id}`, "Its provider")}
            {!providersInFile.includes(connection.provider?.id ?? "") && (
              <DeleteConnection connection={connection} others={connections.filter((other) => other !== connection)} />
            )}
          </div>
        </Disclosure>
      ))}
      <Disclosure summary="Add a connection">
        <ConnectionForm action={saveConnection} organizationId={organizationId} />
      </Disclosure>
    </Card>
  );
}
