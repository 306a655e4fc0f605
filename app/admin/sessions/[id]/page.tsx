import type { Metadata } from "next";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { type PageProps, requireAdmin } from "@/app/_lib/request";
import { Allowed, OwnerLink } from "@/app/admin/_lib/allowed";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { ActionButton } from "@/components/console/action-button";
import { Card, Facts, WithAside } from "@/components/console/layout";
import { linkTo, withQuery } from "@/components/console/link";
import { Live } from "@/components/console/live";
import {
  addressOf,
  DELIVERY_LABELS,
  mailStateOf,
  SOURCE_LABELS,
  StatusBadge,
  WAY_LABELS,
} from "@/components/console/session-table";
import { Timeline } from "@/components/console/timeline";
import { VerdictBanner } from "@/components/console/verdict";
import { Confirm } from "@/components/ui/confirm";
import { Time } from "@/components/ui/time";
import { failureLabel, loadHistory, timelineOf } from "@/lib/console/history";
import { obstaclesOf } from "@/lib/console/obstacles";
import { verdictOf } from "@/lib/console/verdict";
import { getApp } from "@/lib/directory/apps/apps";
import { getOrganization } from "@/lib/directory/organizations/organizations";
import { findProvider } from "@/lib/directory/providers/providers";
import { Obstacles } from "../../_lib/obstacles";
import { revokeLink, sendAgain } from "../actions";

export const metadata: Metadata = { title: "Session" };

export default async function SessionPage(props: PageProps<"id">): Promise<ReactNode> {
  const { rt } = await requireAdmin();
  const history = (await loadHistory(rt.db, (await props.params).id)) ?? notFound();
  const { attempt, status, userId, connectionName } = history;
  const organization = attempt.organizationId ? await getOrganization(rt.db, attempt.organizationId) : null;
  const app = await getApp(rt.db, attempt.appId ?? "");
  const provider = attempt.providerId ? await findProvider(rt.db, attempt.providerId) : null;
  const live = status === "pending" || status === "confirmed";

  // The verdict says why this attempt was refused. These can stop the next one, or have stopped one that left no attempt.
  const obstacles = (attempt.email ? await obstaclesOf(rt, attempt.email) : []).filter(({ kind }) =>
    ["blocked", "limits", "held"].includes(kind),
  );

  const details = (
    <Card title="Details">
      <Facts
        facts={{
          Status: <StatusBadge status={status} />,
          Mail: attempt.way ? WAY_LABELS[attempt.way] : DELIVERY_LABELS[mailStateOf(attempt)],
          Provider: provider && <OwnerLink href={`/admin/providers/${provider.id}`}>{provider.name}</OwnerLink>,
          "Kind of failure": attempt.failureClass && failureLabel(attempt.failureClass, history.reports.at(-1)?.detail),
          Source: SOURCE_LABELS[attempt.source],
          App: app && <OwnerLink href={`/admin/apps/${app.id}`}>{app.name}</OwnerLink>,
          Organization: organization && linkTo(`/admin/organizations/${organization.id}`, organization.name),
          Connection: connectionName,
          // Without its query, which is the app's own and may hold anything.
          "Redirect URI": attempt.redirectUri?.split("?")[0],
          "Good until": <Time at={attempt.expiresAt} precision="second" />,
          "This person": attempt.email && (
            <span className="flex flex-wrap gap-x-4">
              {userId && linkTo(`/admin/users/${userId}`, "User")}
              {linkTo(withQuery("/admin/sessions", { email: attempt.email }), "All sessions")}
              {linkTo(withQuery("/admin/failures", { q: attempt.email }), "Failures")}
            </span>
          ),
          Id: <code className="text-xs">{attempt.id}</code>,
        }}
      />
    </Card>
  );

  return (
    <>
      {live && <Live />}
      <ConsoleHeader title={addressOf(attempt)} back={{ href: "/admin/sessions", label: "Sessions" }}>
        {status === "pending" && !attempt.way && (
          <Allowed to="link.sent_again" about={attempt.email}>
            <ActionButton action={sendAgain} hidden={{ id: attempt.id }}>
              Send again
            </ActionButton>
          </Allowed>
        )}
        {live && (
          <Allowed to="link.revoked" about={attempt.email}>
            <Confirm
              action={revokeLink}
              hidden={{ id: attempt.id }}
              label="Revoke"
              question={attempt.way ? "Revoke this sign-in?" : "Revoke this link?"}
              consequence={`${attempt.way ? "It can no longer be finished" : "The link and its code stop working at once"}. Nobody is blocked or signed out.`}
            />
          </Allowed>
        )}
      </ConsoleHeader>
      <VerdictBanner {...verdictOf(history)} />
      <WithAside aside={details}>
        {obstacles.length > 0 && <Obstacles email={attempt.email} obstacles={obstacles} />}
        <Card title="Timeline">
          <Timeline steps={timelineOf(history)} />
        </Card>
      </WithAside>
    </>
  );
}
