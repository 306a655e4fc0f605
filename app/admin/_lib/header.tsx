import type { ComponentProps, ReactNode } from "react";
import { requireAdmin } from "@/app/_lib/request";
import { ForOwners } from "@/app/admin/_lib/allowed";
import { PageHeader } from "@/components/console/layout";
import { Link } from "@/components/console/link";
import { Live } from "@/components/console/live";
import { Time } from "@/components/ui/time";
import { isEmbedded } from "@/lib/base/db/connect";
import { storageWarnings } from "@/lib/base/db/embedded/warnings";
import { type RunningCleanup, runningCleanups } from "@/lib/base/outbox/cleanup-steps";
import type { RouteStatus } from "@/lib/base/outbox/route-status";
import { noMailLeaves, routeStatuses } from "@/lib/base/outbox/route-status";
import { plural } from "@/lib/base/text";
import { Banner } from "./banner";

function Alarm({ status: { route, failure }, stopped }: { status: RouteStatus; stopped: boolean }): ReactNode {
  if (!failure) return null;
  const effect = stopped
    ? "No mail is leaving"
    : route.role === "main"
      ? "Mail is going by the fallback"
      : "Mail has no fallback";
  return (
    <Banner tone={stopped ? "bad" : "warn"} label={`The ${route.role} mail route is failing`}>
      <p className="font-semibold">
        {effect}: {route.label} has been failing since <Time at={failure.createdAt} />
      </p>
      <p className="font-mono text-[13px]">{failure.reply}</p>
      <p>
        {failure.fix}{" "}
        <ForOwners>
          <Link href="/admin/mail" className="font-medium underline">
            See the routes
          </Link>
        </ForOwners>
      </p>
    </Banner>
  );
}

function Progress({ cleanups }: { cleanups: RunningCleanup[] }): ReactNode {
  return (
    <Banner tone="info" role="status" label="Clearing up">
      {cleanups.map(({ subject, name, rowsLeft }) => (
        <p key={subject} className="font-semibold">
          Clearing up after {name ? `a change to ${name}` : "a large change"}: {plural(rowsLeft, "row")} left
        </p>
      ))}
      <p>The change is already in force. Its webhooks and logout notices follow, and you can leave this page.</p>
      <Live />
    </Banner>
  );
}

/** Every console page begins with this. The alarms are not in the layout, which moving between pages does not render again. */
export async function ConsoleHeader(props: ComponentProps<typeof PageHeader>): Promise<ReactNode> {
  const { rt } = await requireAdmin();
  const [statuses, cleanups] = await Promise.all([routeStatuses(rt), runningCleanups(rt.db)]);
  const warnings = isEmbedded(rt.settings) ? storageWarnings(rt.settings.dataDir, { serving: true }) : [];
  return (
    <>
      {statuses.map((status) => (
        <Alarm key={status.route.role} status={status} stopped={noMailLeaves(statuses)} />
      ))}
      {warnings.map(({ text, fix }) => (
        <Banner key={text} tone="warn" label="Storage">
          <p className="font-semibold">{text}</p>
          <p>{fix}</p>
        </Banner>
      ))}
      {cleanups.length > 0 && <Progress cleanups={cleanups} />}
      <PageHeader {...props} />
    </>
  );
}
