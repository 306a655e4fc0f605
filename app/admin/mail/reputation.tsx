import type { ReactNode } from "react";
import type { Query } from "@/app/_lib/request";
import { ActionButton } from "@/components/console/action-button";
import { Filters } from "@/components/console/filters";
import { InlineForm } from "@/components/console/inline-form";
import { Card, Empty, Padded, Row, Rows } from "@/components/console/layout";
import { withQuery } from "@/components/console/link";
import { RowLink } from "@/components/console/table";
import { Badge } from "@/components/ui/badge";
import { Input } from "@/components/ui/field";
import { Time } from "@/components/ui/time";
import { throwawayDomains } from "@/lib/admission/blocked-domains";
import { displayDomain, displayEmail } from "@/lib/base/addresses/display";
import type { HeldAddress } from "@/lib/base/db/schema";
import { plural } from "@/lib/base/text";
import { addDomainBlock, clearHeldAddress, removeDomainBlock, switchThrowawayBlock } from "./actions";

export const MOST_HELD_SHOWN = 25;

export function HeldAddressesCard({ held, query }: { held: HeldAddress[]; query: Query }): ReactNode {
  return (
    <Card
      title="Held addresses"
      lead="These bounced or complained. Forms mail each at most once an hour, until it signs in or you clear it."
    >
      {(query.q || held.length >= MOST_HELD_SHOWN) && (
        <Padded>
          <Filters
            path="/admin/mail"
            query={query}
            search={`The newest ${MOST_HELD_SHOWN} are shown. Search for others`}
          />
        </Padded>
      )}
      {held.length === 0 && <Empty title={query.q ? "No held address matches" : "No address is held back"} />}
      <Rows>
        {held.map(({ email, reason, detail, createdAt }) => (
          <Row
            key={email}
            title={
              <>
                <RowLink href={withQuery("/admin/sessions", { email })}>{displayEmail(email)}</RowLink>
                <Badge tone={reason === "bounced" ? "warn" : "bad"}>
                  {reason === "bounced" ? "Bounced" : "Complained"}
                </Badge>
              </>
            }
            detail={
              <>
                <Time at={createdAt} />
                {detail && ` · ${detail}`}
              </>
            }
          >
            <ActionButton small action={clearHeldAddress} hidden={{ email }}>
              Clear
            </ActionButton>
          </Row>
        ))}
      </Rows>
    </Card>
  );
}

export function BlockedDomainsCard({
  domains,
  throwawaysToo,
}: {
  domains: string[];
  throwawaysToo: boolean;
}): ReactNode {
  return (
    <Card
      title="Blocked domains"
      lead="Nobody new can sign up at these or their subdomains. Users are not affected, except those who have only been invited."
    >
      <Rows>
        <Row
          title={
            <>
              Throwaway domains{" "}
              <Badge tone={throwawaysToo ? "good" : "plain"}>{throwawaysToo ? "Blocked" : "Allowed"}</Badge>
            </>
          }
          detail={`${plural(throwawayDomains().size, "domain")}, from the disposable-email-domains project`}
        >
          <ActionButton small action={switchThrowawayBlock} hidden={{ on: throwawaysToo ? "" : "on" }}>
            {throwawaysToo ? "Allow them" : "Block them"}
          </ActionButton>
        </Row>
        {domains.map((domain) => (
          <Row key={domain} title={displayDomain(domain)}>
            <ActionButton small action={removeDomainBlock} hidden={{ domain }}>
              Unblock
            </ActionButton>
          </Row>
        ))}
      </Rows>
      <InlineForm action={addDomainBlock} field="domain" submit="Block domain">
        <Input name="domain" label="Domain to block" placeholder="example.com" autoComplete="off" />
      </InlineForm>
    </Card>
  );
}
