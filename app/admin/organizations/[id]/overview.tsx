import type { ReactNode } from "react";
import { Card, Empty, Row, Rows } from "@/components/console/layout";
import { Badge } from "@/components/ui/badge";
import { displayDomain } from "@/lib/base/addresses/display";
import type { ConnectionDetails, OrganizationDetails } from "@/lib/base/wire/serialize";
import { Summary } from "./connections";

/** An organization's connections and domains, for an admin who cannot change them. */
export function Overview({
  organization,
  connections,
}: {
  organization: OrganizationDetails;
  connections: ConnectionDetails[];
}): ReactNode {
  return (
    <Card title="Connections and domains">
      {connections.length === 0 && <Empty title="No connection">Nobody can sign in to this organization.</Empty>}
      <Rows>
        {connections.map((connection) => (
          <Row key={connection.id} title={<Summary connection={connection} />} />
        ))}
        {organization.domains.map(({ id, domain, state }) => (
          <Row key={id} title={displayDomain(domain)}>
            <Badge tone={state === "verified" ? "good" : "warn"}>
              {state === "verified" ? "Verified" : "Not verified"}
            </Badge>
          </Row>
        ))}
      </Rows>
    </Card>
  );
}
