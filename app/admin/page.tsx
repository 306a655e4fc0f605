import type { Metadata } from "next";
import type { ReactNode } from "react";
import { type PageProps, queryOf, requireAdmin } from "@/app/_lib/request";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { Card, Empty, Row, Rows } from "@/components/console/layout";
import { Link, withQuery } from "@/components/console/link";
import { OUTCOMES, OutcomeChart } from "@/components/console/outcome-chart";
import { RowLink } from "@/components/console/table";
import { displayDomain } from "@/lib/base/addresses/display";
import { describeDuration, plural } from "@/lib/base/text";
import { loadOverview, type OverviewPeriod } from "@/lib/console/overview";
import { Checklist } from "./_lib/checklist";

export const metadata: Metadata = { title: "Overview" };

const PERIODS: Record<OverviewPeriod, string> = { "24h": "24 hours", "7d": "7 days", "30d": "30 days" };
const FUNNEL = {
  asked: "Asked",
  accepted: "Mail accepted",
  delivered: "Delivered",
  opened: "Opened",
  completed: "Signed in",
} as const;

const MISHAPS = { delayed: "Delayed", bounced: "Bounced", complained: "Reported as spam" } as const;

function Figure({
  href,
  label,
  value,
  children,
}: {
  href: string;
  label: string;
  value: string;
  children?: ReactNode;
}): ReactNode {
  return (
    <Link href={href} className="block bg-card p-4 -outline-offset-2 hover:bg-well sm:p-5">
      <span className="block text-[13px] text-soft">{label}</span>
      <span className="mt-1 block text-2xl font-semibold tabular-nums tracking-tight">{value}</span>
      {children}
    </Link>
  );
}

function brief(seconds: number | null | undefined): string {
  if (!seconds) return "–";
  return seconds <= 120 ? `${seconds} s` : describeDuration(seconds, Math.round).replace(/ minutes?/, " min");
}

export default async function OverviewPage(props: PageProps): Promise<ReactNode> {
  const { rt } = await requireAdmin();
  const asked = (await queryOf(props)).period;
  const period = asked === "7d" || asked === "30d" ? asked : "24h";
  const { from, total, bars, medianSeconds, p95Seconds, failingDomains, mail } = await loadOverview(rt.db, period);
  const rowsOf = (filter: Record<string, string | null>): string =>
    withQuery("/admin/sessions", { ...filter, from: from.toISOString() });
  // Without a provider's feedback these would all read zero.
  const hearsBack = rt.settings.POSTERN_MAIL_FEEDBACK_SECRET.length > 0 || total.delivered > 0;
  const funnel = (Object.keys(FUNNEL) as (keyof typeof FUNNEL)[]).filter((stage) => hearsBack || stage !== "delivered");
  const waitingMail = "/admin/sessions?delivery=waiting";

  const legend = (
    <div className="flex flex-wrap gap-x-4 text-[13px]">
      {OUTCOMES.map(({ stage, label, color }) => (
        <Link
          key={stage}
          href={rowsOf({ stage })}
          className="flex min-h-6 items-center gap-1.5 text-soft hover:underline"
        >
          <span className={`size-2.5 rounded-xs ${color}`} />
          {label} <span className="font-medium tabular-nums text-ink">{total[stage].toLocaleString("en")}</span>
        </Link>
      ))}
    </div>
  );

  return (
    <>
      <ConsoleHeader title="Overview" lead="Sessions, by when they were asked for.">
        <nav aria-label="Period" className="flex rounded-lg border bg-well p-0.5">
          {Object.entries(PERIODS).map(([value, label]) => (
            <Link
              key={value}
              href={`/admin?period=${value}`}
              aria-current={value === period || undefined}
              className="rounded-md px-3 py-1.5 text-[13px] font-medium text-soft aria-[current]:bg-card aria-[current]:text-ink aria-[current]:shadow-xs"
            >
              {label}
            </Link>
          ))}
        </nav>
      </ConsoleHeader>
      <Checklist />

      <Card>
        <div
          className={`grid grid-cols-2 gap-px bg-line ${hearsBack ? "max-md:*:first:col-span-2 md:grid-cols-5" : "md:grid-cols-4"}`}
        >
          {funnel.map((stage) => {
            const share = `${total.asked ? Math.round((100 * total[stage]) / total.asked) : 0}%`;
            return (
              <Figure
                key={stage}
                href={rowsOf({ stage: stage === "asked" ? null : stage })}
                label={FUNNEL[stage]}
                value={total[stage].toLocaleString("en")}
              >
                <span className="mt-3 flex items-center gap-2 text-xs tabular-nums text-soft">
                  <span className="h-1.5 flex-1 rounded-full bg-line">
                    <span style={{ width: share }} className="block h-full rounded-full bg-indigo-500" />
                  </span>
                  {share}
                </span>
              </Figure>
            );
          })}
        </div>
        {(hearsBack || total.bounced > 0) && (
          <div className="flex flex-wrap items-center gap-x-5 px-4 py-2 text-[13px] sm:px-5">
            {(Object.keys(MISHAPS) as (keyof typeof MISHAPS)[])
              .filter((stage) => hearsBack || stage === "bounced")
              .map((stage) => (
                <Link
                  key={stage}
                  href={rowsOf({ stage })}
                  className="flex min-h-6 items-center gap-1.5 text-soft hover:underline"
                >
                  {MISHAPS[stage]}{" "}
                  <span className="font-medium tabular-nums text-ink">{total[stage].toLocaleString("en")}</span>
                </Link>
              ))}
            <span className="text-soft sm:ml-auto">These overlap with the figures above, and with the outcomes.</span>
          </div>
        )}
      </Card>

      <Card
        title="Outcomes"
        lead="Failed means refused, or mail that bounced, was held back or never left."
        actions={legend}
      >
        {total.asked > 0 ? (
          <OutcomeChart bars={bars} />
        ) : (
          <Empty title="No sessions in this period">They appear here as soon as someone asks for a link.</Empty>
        )}
      </Card>

      <div className="grid grid-cols-1 items-start gap-6 md:grid-cols-2">
        <Card title="Speed" lead="From asking to signed in, and the mail that is waiting now">
          <div className="grid grid-cols-2 gap-px bg-line">
            <Figure href={rowsOf({ stage: "completed" })} label="Median" value={brief(medianSeconds)} />
            <Figure href={rowsOf({ stage: "completed" })} label="95th percentile" value={brief(p95Seconds)} />
            <Figure href={waitingMail} label="Mail in the queue" value={String(mail?.depth ?? 0)} />
            <Figure
              href={waitingMail}
              label="Oldest waiting"
              value={brief(mail?.depth && Math.max(1, mail.oldestSeconds))}
            />
          </div>
        </Card>
        <Card title="Domains by failures" lead="Refused sessions and mail that never got through">
          {failingDomains.length === 0 && <Empty title="No failures in this period" />}
          <Rows>
            {failingDomains.map(([domain, failures]) => (
              <Row key={domain} title={displayDomain(domain)}>
                <RowLink href={rowsOf({ stage: "failed", domain })}>{plural(failures, "failure")}</RowLink>
              </Row>
            ))}
          </Rows>
        </Card>
      </div>
    </>
  );
}
