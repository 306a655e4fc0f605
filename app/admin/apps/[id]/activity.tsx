import type { ReactNode } from "react";
import { ActionButton } from "@/components/console/action-button";
import { Card, Empty, Rows } from "@/components/console/layout";
import type { Column } from "@/components/console/table";
import { RowLink, Table } from "@/components/console/table";
import { Badge } from "@/components/ui/badge";
import { ButtonLink } from "@/components/ui/button-link";
import { Time } from "@/components/ui/time";
import { displayEmail } from "@/lib/base/addresses/display";
import { describeDevice } from "@/lib/base/http/device";
import { plural } from "@/lib/base/text";
import type { AppSignIn, Diagnosis } from "@/lib/console/apps";
import { clearAppProblems } from "../actions";

function Problem({ title, count, lastAt, userId, sent, registered, fix }: Diagnosis): ReactNode {
  const facts = {
    [userId ? "Who" : "Sent"]: userId ? (
      <RowLink href={`/admin/users/${userId}`}>{displayEmail(sent)}</RowLink>
    ) : (
      <code className="text-[13px]">{sent}</code>
    ),
    [userId ? "Audience" : "Registered"]: userId
      ? registered
      : registered && <code className="whitespace-pre-line text-[13px]">{registered}</code>,
    Fix: fix,
  };
  return (
    <li className="grid gap-2 px-4 py-3.5 sm:px-5">
      <div className="flex flex-wrap items-baseline justify-between gap-x-4">
        <h3 className="font-medium text-bad">{title}</h3>
        <span className="text-[13px] text-soft">
          {count > 1 && `${plural(count, "time")}, last `}
          <Time at={lastAt} />
        </span>
      </div>
      <dl className="grid grid-cols-1 gap-y-2 sm:gap-y-1">
        {Object.entries(facts).map(
          ([label, value]) =>
            value && (
              <div key={label} className="items-baseline sm:grid sm:grid-cols-[5.5rem_minmax(0,1fr)]">
                <dt className="text-[13px] text-soft">{label}</dt>
                <dd className="wrap-anywhere">{value}</dd>
              </div>
            ),
        )}
      </dl>
    </li>
  );
}

export function Problems({ appId, problems }: { appId: string; problems: Diagnosis[] }): ReactNode {
  if (problems.length === 0) return null;
  const clear = (
    <ActionButton small action={clearAppProblems} hidden={{ id: appId }}>
      Clear
    </ActionButton>
  );
  return (
    <Card
      title="Problems"
      lead="Anyone can send a request in an app's name, so register only what you know to be its own."
      actions={clear}
    >
      <Rows>
        {problems.map((problem) => (
          <Problem key={problem.fingerprint} {...problem} />
        ))}
      </Rows>
    </Card>
  );
}

const COLUMNS: Column<AppSignIn>[] = [
  {
    heading: "Address",
    cell: ({ session, email }) => <RowLink href={`/admin/users/${session.userId}`}>{displayEmail(email)}</RowLink>,
  },
  { heading: "Device", cell: ({ session }) => <span className="text-soft">{describeDevice(session.userAgent)}</span> },
  {
    heading: "Status",
    cell: ({ live }) => <Badge tone={live ? "good" : "plain"}>{live ? "Signed in" : "Ended"}</Badge>,
  },
  { heading: "Since", cell: ({ session }) => <Time at={session.createdAt} /> },
];

export function SignIns({ appId, signIns }: { appId: string; signIns: AppSignIn[] }): ReactNode {
  const links = (
    <ButtonLink small href={`/admin/sessions?app=${appId}`}>
      Links asked for
    </ButtonLink>
  );
  return (
    <Card title="Recent sign-ins" actions={links}>
      {signIns.length === 0 && (
        <Empty title="Nobody has signed in yet">If the app is refused, this page will say why.</Empty>
      )}
      <Table items={signIns} columns={COLUMNS} keyOf={({ session }) => session.id} />
    </Card>
  );
}
