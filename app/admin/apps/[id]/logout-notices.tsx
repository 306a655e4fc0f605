import type { ReactNode } from "react";
import { Card, Empty } from "@/components/console/layout";
import type { Column } from "@/components/console/table";
import { RowLink, Table } from "@/components/console/table";
import { Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import { displayEmail } from "@/lib/base/addresses/display";
import type { LogoutNotice } from "@/lib/console/apps";

function Result({ status, attempts }: LogoutNotice): ReactNode {
  if (status === "delivered") return <Badge tone="good">Accepted</Badge>;
  if (status === "failed") return <Badge tone="bad">Failed</Badge>;
  return <Badge tone={attempts > 0 ? "warn" : "plain"}>{attempts > 0 ? "Still trying" : "Queued"}</Badge>;
}

const COLUMNS: Column<LogoutNotice>[] = [
  {
    heading: "Address",
    cell: ({ user }) =>
      user ? <RowLink href={`/admin/users/${user.id}`}>{displayEmail(user.email)}</RowLink> : "A deleted user",
  },
  { heading: "Result", cell: (notice) => <Result {...notice} /> },
  { heading: "Answer", cell: ({ lastReply }) => lastReply && <span className="text-soft">{lastReply}</span> },
  { heading: "Queued", cell: ({ createdAt }) => <Time at={createdAt} /> },
];

export function LogoutNotices({ notices }: { notices: LogoutNotice[] }): ReactNode {
  return (
    <Card
      title="Logout notices"
      lead="Postern sees only whether the app accepts a notice, and not what it does with it."
    >
      {notices.length === 0 && <Empty title="None yet">One is sent when someone signs out or loses access.</Empty>}
      <Table items={notices} columns={COLUMNS} keyOf={({ id }) => id} />
    </Card>
  );
}
