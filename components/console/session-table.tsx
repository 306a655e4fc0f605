import type { ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { Toned } from "@/components/ui/tones";
import { displayEmail } from "@/lib/base/addresses/display";
import type { Attempt } from "@/lib/base/db/schema";
import type { SessionRow } from "@/lib/console/sessions";
import type { Status } from "@/lib/sign-in/attempts/status";
import { type Column, RowLink, Table } from "./table";

export const STATUS_LABELS: Record<Status, string> = {
  pending: "Pending",
  confirmed: "Confirmed",
  completed: "Completed",
  expired: "Expired",
  revoked: "Revoked",
  refused: "Refused",
};

const STATUS_TONES: Record<Status, Toned["tone"]> = {
  pending: "info",
  confirmed: "info",
  completed: "good",
  expired: "warn",
  revoked: "plain",
  refused: "bad",
};

export const SOURCE_LABELS: Record<Attempt["source"], string> = {
  form: "Form",
  api: "API",
  hosted: "Hosted form",
  magic_auth: "Magic Auth",
};

export const WAY_LABELS: Record<NonNullable<Attempt["way"]>, string> = {
  provider: "None: provider",
  passkey: "None: passkey",
  invitation: "The invitation",
  account_link: "None: account link",
  operator_link: "None: operator’s link",
};

/** Someone who goes to a provider by its button is nobody until it has vouched for them. */
export function addressOf({ email }: Attempt): string {
  return displayEmail(email) || "No address yet";
}

type MailState = Attempt["delivery"] | NonNullable<Attempt["mailFate"]>;

/** A mail that a server refused at once has bounced too. It has only failed if its time ran out. */
export function mailStateOf({ mailFate, delivery, acceptedAt, deliveryFailedAt, expiresAt }: Attempt): MailState {
  return (
    mailFate ??
    (delivery === "failed" && !acceptedAt && deliveryFailedAt && deliveryFailedAt < expiresAt ? "bounced" : delivery)
  );
}

export const DELIVERY_LABELS: Record<MailState, string> = {
  none: "Not sent",
  queued: "Queued",
  retrying: "Retrying",
  accepted: "Accepted",
  failed: "Failed",
  delivered: "Delivered",
  delayed: "Delayed",
  bounced: "Bounced",
  complained: "Complained",
  held: "Held back",
};

export function StatusBadge({ status }: { status: Status }): ReactNode {
  return <Badge tone={STATUS_TONES[status]}>{STATUS_LABELS[status]}</Badge>;
}

const DELIVERY_COLORS: Partial<Record<MailState, string>> = {
  failed: "font-medium text-bad",
  bounced: "font-medium text-bad",
  complained: "font-medium text-bad",
  retrying: "font-medium text-warn",
  delayed: "font-medium text-warn",
  held: "font-medium text-warn",
};

const COLUMNS: Column<SessionRow>[] = [
  {
    heading: "Address",
    cell: ({ session, organizationName }) => (
      <span className="flex flex-wrap items-baseline gap-x-2">
        <RowLink href={`/admin/sessions/${session.id}`}>{addressOf(session)}</RowLink>
        {organizationName && <span className="inline-block text-[13px] text-soft">{organizationName}</span>}
      </span>
    ),
  },
  { heading: "Status", cell: ({ status }) => <StatusBadge status={status} /> },
  {
    heading: "Mail",
    cell: ({ session }) => (
      <span className={`whitespace-nowrap ${DELIVERY_COLORS[mailStateOf(session)] ?? "text-soft"}`}>
        {session.way ? WAY_LABELS[session.way] : DELIVERY_LABELS[mailStateOf(session)]}
      </span>
    ),
  },
  {
    heading: "Source",
    cell: ({ session, appName }) => (
      <span className={appName ? "text-soft" : "whitespace-nowrap text-soft"}>
        {appName ?? SOURCE_LABELS[session.source]}
      </span>
    ),
  },
  { heading: "Asked", cell: ({ session }) => <Time at={session.createdAt} /> },
];

export function SessionTable({ rows }: { rows: SessionRow[] }): ReactNode {
  return <Table items={rows} columns={COLUMNS} keyOf={({ session }) => session.id} />;
}
