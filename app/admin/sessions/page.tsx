import { Download } from "lucide-react";
import type { Metadata } from "next";
import type { ReactNode } from "react";
import { type PageProps, queryOf, requireAdmin } from "@/app/_lib/request";
import { Allowed } from "@/app/admin/_lib/allowed";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { Filters } from "@/components/console/filters";
import { Card, Empty } from "@/components/console/layout";
import { Link, withQuery } from "@/components/console/link";
import { Live } from "@/components/console/live";
import { DELIVERY_LABELS, SessionTable, SOURCE_LABELS, STATUS_LABELS } from "@/components/console/session-table";
import { Pager } from "@/components/console/table";
import { Badge } from "@/components/ui/badge";
import { ButtonLink } from "@/components/ui/button-link";
import { Notice } from "@/components/ui/notice";
import { displayDomain, displayEmail } from "@/lib/base/addresses/display";
import { isFailure } from "@/lib/base/failure";
import { parseSessionFilter, searchSessions } from "@/lib/console/sessions";
import { listApps } from "@/lib/directory/apps/apps";
import { organizationNames } from "@/lib/directory/organizations/organizations";

export const metadata: Metadata = { title: "Sessions" };

const PATH = "/admin/sessions";
const ANY = { "": "Any" };
/** Filters that other pages link to, and that have no control of their own. */
const LINKED_FILTERS = { stage: "Stage", domain: "Domain", email: "Address", user: "User" };

export default async function SessionsPage(props: PageProps): Promise<ReactNode> {
  const { rt } = await requireAdmin();
  const query = await queryOf(props);
  const filter = parseSessionFilter(query);
  const [{ rows, next }, names, apps] = await Promise.all([
    isFailure(filter) ? { rows: [], next: null } : searchSessions(rt.db, filter, 50),
    organizationNames(rt.db, query.organization),
    listApps(rt.db),
  ]);
  const { cursor, ...filters } = query;
  const filtered = Object.keys(filters).length > 0;

  return (
    <>
      {!cursor && <Live />}
      <ConsoleHeader title="Passwordless sessions" lead="Every try at signing in, and what became of it.">
        <Allowed to="sessions.exported">
          <ButtonLink href={withQuery(`${PATH}/export`, filters)} download>
            <Download />
            Export CSV
          </ButtonLink>
        </Allowed>
      </ConsoleHeader>
      <div className="grid grid-cols-1 gap-2">
        <Filters
          path={PATH}
          query={query}
          search="Part of an address, or an id"
          timeRange
          selects={{
            status: ["Status", { ...ANY, ...STATUS_LABELS }],
            delivery: ["Mail", { ...ANY, ...DELIVERY_LABELS, failed: "Never accepted", waiting: "Queued or retrying" }],
            source: ["Source", { ...ANY, ...SOURCE_LABELS }],
            app: [
              "App",
              { ...ANY, workos: "WorkOS API", ...Object.fromEntries(apps.map(({ id, name }) => [id, name])) },
            ],
            organization: ["Organization", { ...ANY, ...names }],
            period: [
              "Time",
              { ...ANY, "1h": "Last hour", "24h": "Last 24 hours", "7d": "Last 7 days", "30d": "Last 30 days" },
            ],
          }}
        />
        {filtered && (
          <p className="flex flex-wrap items-center gap-2 text-[13px]">
            {Object.entries(LINKED_FILTERS).map(
              ([name, label]) =>
                query[name] && (
                  <Badge
                    key={name}
                    tone="info"
                  >{`${label}: ${displayDomain(displayEmail(query[name])).slice(0, 40)}`}</Badge>
                ),
            )}
            <Link href={PATH} className="link">
              Clear filters
            </Link>
          </p>
        )}
      </div>
      {isFailure(filter) && <Notice tone="bad">{filter.message}</Notice>}
      <Card>
        {rows.length === 0 && (
          <Empty title={filtered ? "No session matches" : "No sessions yet"}>
            A request that a limit turned away makes no session; look for it under{" "}
            <Link href={withQuery("/admin/failures", { q: query.q })} className="link">
              failures
            </Link>
            .
          </Empty>
        )}
        <SessionTable rows={rows} />
        <Pager
          newest={cursor && withQuery(PATH, filters)}
          older={next && withQuery(PATH, { ...filters, cursor: next })}
        />
      </Card>
    </>
  );
}
