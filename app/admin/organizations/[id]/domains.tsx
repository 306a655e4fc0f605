import type { ReactNode } from "react";
import { ActionButton } from "@/components/console/action-button";
import { Disclosure } from "@/components/console/disclosure";
import { Card } from "@/components/console/layout";
import { Badge } from "@/components/ui/badge";
import { Confirm } from "@/components/ui/confirm";
import { Checkbox, Select } from "@/components/ui/controls";
import { Copyable } from "@/components/ui/copy";
import { Input } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { definedInFileText } from "@/lib/audit/config-entries";
import { displayDomain } from "@/lib/base/addresses/display";
import type { Connection, Domain } from "@/lib/base/db/schema";
import { sentences } from "@/lib/base/text";
import { type OrganizationDetails, VERIFICATION_PREFIX } from "@/lib/base/wire/serialize";
import { checkDomain, claimDomain, moveDomain, removeDomain, vouchForDomain } from "../actions";

function DomainBand({
  row,
  connections,
  inFile,
}: {
  row: Domain;
  connections: Connection[];
  inFile: boolean;
}): ReactNode {
  const { id } = row;
  const domain = displayDomain(row.domain);
  const verified = row.state === "verified";
  const stranded = verified && !row.connectionId;
  const summary = (
    <>
      <span className="flex-1">{domain}</span>
      {stranded && <Badge tone="bad">No connection</Badge>}
      <Badge tone={verified ? "good" : "warn"}>{verified ? "Verified" : "Not verified"}</Badge>
    </>
  );
  return (
    <Disclosure summary={summary} open={!verified || stranded}>
      {!verified && (
        <div className="grid grid-cols-1 gap-2">
          <p className="text-soft">Publish a TXT record with this name and this value, then check it.</p>
          <Copyable value={`${VERIFICATION_PREFIX}.${row.domain}`} label="the record's name" />
          <Copyable value={row.verificationToken} label="the record's value" />
        </div>
      )}
      {stranded && (
        <p className="text-soft">
          This domain has no connection, so the main login page refuses its addresses until it is given one.
        </p>
      )}
      {connections.length > (row.connectionId ? 1 : 0) && (
        <Form action={moveDomain} hidden={{ id }} className="grid max-w-sm grid-cols-[1fr_auto] items-end gap-2">
          <Select
            name="connectionId"
            label="Connection"
            defaultValue={row.connectionId}
            options={Object.fromEntries(connections.map((connection) => [connection.id, connection.name]))}
          />
          <Submit>Move</Submit>
        </Form>
      )}
      {inFile && <p className="text-soft">It counts as verified because the configuration file lists it.</p>}
      <div className="flex flex-wrap items-start gap-2 empty:hidden">
        {!verified && (
          <ActionButton small action={checkDomain} hidden={{ id }}>
            Check DNS
          </ActionButton>
        )}
        {!verified && (
          <Confirm
            small
            gives
            action={vouchForDomain}
            hidden={{ id }}
            label="Mark as verified"
            question={`Mark ${domain} as verified?`}
            consequence="This skips the DNS check, so do it only if you know that the domain is theirs. Every address at it is then routed to this organization, whose connection decides who may sign in."
          />
        )}
        {!inFile && (
          <Confirm
            small
            action={removeDomain}
            hidden={{ id }}
            label="Remove domain"
            question={`Remove ${domain}?`}
            consequence={
              verified
                ? "Its addresses are no longer routed to this organization. Members stay members."
                : "It is not verified, so nobody's sign-in changes."
            }
          />
        )}
      </div>
    </Disclosure>
  );
}

export function Domains({
  organization,
  connections,
  inFile,
}: {
  organization: OrganizationDetails;
  connections: Connection[];
  inFile: boolean;
}): ReactNode {
  return (
    <Card
      title="Domains"
      lead={sentences(
        "Addresses at a verified domain are routed to this organization from any login page.",
        inFile && definedInFileText("domains"),
      )}
    >
      {organization.domains.map((row) => (
        <DomainBand key={row.id} row={row} connections={connections} inFile={inFile} />
      ))}
      {!inFile && (
        <Disclosure summary="Add a domain">
          <Form
            action={claimDomain}
            hidden={{ id: organization.id }}
            fields={["domain"]}
            className="grid max-w-sm gap-4"
          >
            <Input name="domain" label="Domain" placeholder="example.com" autoCapitalize="none" />
            <Checkbox name="verified" label="I know it is theirs: skip the DNS check" />
            <div>
              <Submit>Add domain</Submit>
            </div>
          </Form>
        </Disclosure>
      )}
    </Card>
  );
}
