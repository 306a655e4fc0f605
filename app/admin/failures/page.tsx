import type { Metadata } from "next";
import type { ReactNode } from "react";
import { type PageProps, queryOf, requireAdmin } from "@/app/_lib/request";
import { Allowed } from "@/app/admin/_lib/allowed";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { ActionButton } from "@/components/console/action-button";
import { Filters } from "@/components/console/filters";
import { Card, Empty } from "@/components/console/layout";
import { withQuery } from "@/components/console/link";
import { type Column, RowLink, Table } from "@/components/console/table";
import { Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { Toned } from "@/components/ui/tones";
import { displayEmail } from "@/lib/base/addresses/display";
import { INCIDENT_KINDS } from "@/lib/base/db/schema";
import type { IncidentKind } from "@/lib/base/limits/incidents";
import { plural } from "@/lib/base/text";
import { type Offender, rankFailures } from "@/lib/console/failures";
import { limitsInForce, mailUsedThisHour } from "@/lib/console/limits";
import { clearClientLimits, clearLimits } from "./actions";
import { LimitsInForce } from "./limits-in-force";

export const metadata: Metadata = { title: "Failures" };

const KINDS: Record<IncidentKind, [Toned["tone"], one: string, many?: string]> = {
  limit: ["bad", "limit hit"],
  refused: ["warn", "refusal"],
  wrong_code: ["warn", "wrong code"],
  wrong_address: ["plain", "wrong address", "wrong addresses"],
  mail_failed: ["bad", "bounced or failed mail"],
  replay: ["bad", "replayed code"],
};

function columns(who: Column<Offender>, spreadHeading: string): Column<Offender>[] {
  const badges = (offender: Offender): ReactNode =>
    INCIDENT_KINDS.filter((kind) => offender[kind] > 0).map((kind) => {
      const [tone, one, many] = KINDS[kind];
      return (
        <Badge key={kind} tone={tone}>
          {plural(offender[kind], one, many)}
        </Badge>
      );
    });
  return [
    who,
    { heading: "What happened", cell: (offender) => <span className="flex flex-wrap gap-1">{badges(offender)}</span> },
    { heading: spreadHeading, cell: ({ spread }) => spread || "–" },
    { heading: "Last", cell: ({ lastAt }) => <Time at={new Date(lastAt)} /> },
  ];
}

const ADDRESS_COLUMNS: Column<Offender>[] = [
  ...columns(
    {
      heading: "Address",
      cell: ({ who }) => <RowLink href={withQuery("/admin/sessions", { email: who })}>{displayEmail(who)}</RowLink>,
    },
    "Clients",
  ),
  {
    heading: "Limits",
    cell: ({ who }) => (
      <Allowed to="limits.cleared" about={who}>
        <ActionButton small action={clearLimits} hidden={{ email: who }}>
          Clear limits
        </ActionButton>
      </Allowed>
    ),
  },
];

const CLEAR_CLIENT: Column<Offender> = {
  heading: "Limits",
  cell: ({ who }) => (
    <ActionButton small action={clearClientLimits} hidden={{ client: who }}>
      Clear client
    </ActionButton>
  ),
};

export default async function FailuresPage(props: PageProps): Promise<ReactNode> {
  const { rt } = await requireAdmin();
  const query = await queryOf(props);
  const period = query.period === "1h" || query.period === "7d" || query.period === "30d" ? query.period : "24h";
  const [addresses, clients, limits, mailUsed] = await Promise.all([
    rankFailures(rt.db, "email", period, query.q),
    rankFailures(rt.db, "client", period, query.q),
    limitsInForce(rt, query.q),
    mailUsedThisHour(rt),
  ]);
  const client: Column<Offender> = {
    heading: "Client",
    cell: ({ who }) => <RowLink href={withQuery("/admin/failures", { ...query, q: who })}>{who}</RowLink>,
  };

  return (
    <>
      <ConsoleHeader title="Failures" lead="Refusals, wrong guesses, failed mail and limit hits, worst first." />
      <Filters
        path="/admin/failures"
        query={query}
        search="Part of an address or IP address"
        selects={{
          period: ["Time", { "": "Last 24 hours", "1h": "Last hour", "7d": "Last 7 days", "30d": "Last 30 days" }],
        }}
      />
      <LimitsInForce
        limits={limits}
        othersInForce={limits.length === 0 && (await limitsInForce(rt)).length > 0}
        mailUsed={mailUsed}
        mailCap={rt.settings.POSTERN_LIMIT_MAIL_PER_HOUR}
      />
      <Card title="By address" lead="Failed mail across one domain points to a broken route.">
        {addresses.length === 0 && <Empty title="No address has failed in this period" />}
        <Table items={addresses} columns={ADDRESS_COLUMNS} keyOf={({ who }) => who} />
      </Card>
      <Card title="By client" lead="One client trying many addresses points to an attack.">
        {clients.length === 0 && <Empty title="No client has failed in this period" />}
        <Table items={clients} columns={[...columns(client, "Addresses"), CLEAR_CLIENT]} keyOf={({ who }) => who} />
      </Card>
    </>
  );
}
