import type { ReactNode } from "react";
import { Allowed } from "@/app/admin/_lib/allowed";
import { ActionButton } from "@/components/console/action-button";
import { Card, Empty, Row, Rows } from "@/components/console/layout";
import { linkTo } from "@/components/console/link";
import { Time } from "@/components/ui/time";
import { plural } from "@/lib/base/text";
import type { LimitInForce } from "@/lib/console/limits";
import { clearOneLimit } from "./actions";

export function LimitsInForce({
  limits,
  othersInForce,
  mailUsed,
  mailCap,
}: {
  limits: LimitInForce[];
  /** Whether the search has left any out. */
  othersInForce: boolean;
  mailUsed: number;
  mailCap: number;
}): ReactNode {
  return (
    <Card
      title="Limits in force"
      lead={`${mailUsed.toLocaleString("en")} of the ${plural(mailCap, "mail")} allowed in an hour are used.`}
    >
      {limits.length === 0 &&
        (othersInForce ? (
          <Empty title="No limit in force matches this search">
            Others are in force. A limit on a client holds back everyone behind it, also people whom Postern has never
            seen there. {linkTo("/admin/failures", "Show them all")}
          </Empty>
        ) : (
          <Empty title="No limit is holding anyone back" />
        ))}
      <Rows>
        {limits.map(({ key, email, label, subject, max, resetsAt }) => (
          <Row
            key={key}
            title={subject || label}
            detail={
              <>
                {subject && `${label} · `}All {max.toLocaleString("en")} used, until <Time at={resetsAt} />
              </>
            }
          >
            <Allowed to="limits.cleared" about={email ?? undefined}>
              <ActionButton small action={clearOneLimit} hidden={{ key }}>
                Clear
              </ActionButton>
            </Allowed>
          </Row>
        ))}
      </Rows>
    </Card>
  );
}
