import type { Metadata } from "next";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { type PageProps, requireAdmin } from "@/app/_lib/request";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { ActionButton } from "@/components/console/action-button";
import { Devices } from "@/components/console/devices";
import { Card, Empty, Facts, Padded, Row, Rows, WithAside } from "@/components/console/layout";
import { withQuery } from "@/components/console/link";
import { SessionTable } from "@/components/console/session-table";
import { Pager, RowLink } from "@/components/console/table";
import { Badge } from "@/components/ui/badge";
import { Confirm } from "@/components/ui/confirm";
import { Notice } from "@/components/ui/notice";
import { Time } from "@/components/ui/time";
import { catalogOf } from "@/lib/base/language/catalog";
import { fullName } from "@/lib/base/wire/serialize";
import { searchSessions } from "@/lib/console/sessions";
import { listMemberships } from "@/lib/directory/organizations/memberships";
import { listUserSessions } from "@/lib/directory/user-sessions/read";
import { getUser } from "@/lib/directory/users/users";
import { clearLimits } from "../../failures/actions";
import { blockUser, endAllSessions, endSession, removeUser, unblockUser } from "../actions";

export const metadata: Metadata = { title: "User" };

export default async function UserPage(props: PageProps<"id">): Promise<ReactNode> {
  const { rt, session } = await requireAdmin();
  const user = (await getUser(rt.db, (await props.params).id)) ?? notFound();
  const { id, email } = user;
  const [memberships, devices, attempts] = await Promise.all([
    listMemberships(rt.db, { userId: id }, { limit: 100 }),
    listUserSessions(rt.db, id, { limit: 100 }, { liveOnly: true }),
    searchSessions(rt.db, { email }, 10),
  ]);

  const aside = (
    <>
      <Card title="Details">
        <Facts
          facts={{
            Address: user.emailVerified ? "Verified" : "Not verified yet",
            "Last sign-in": user.lastSignInAt ? <Time at={user.lastSignInAt} /> : "Never",
            Added: <Time at={user.createdAt} precision="day" />,
            "External id": user.externalId,
            Id: <code className="text-xs">{id}</code>,
          }}
        />
        <Padded>
          <ActionButton small action={clearLimits} hidden={{ email }}>
            Clear limits
          </ActionButton>
        </Padded>
      </Card>
      <Card title="Memberships">
        {memberships.data.length === 0 && <Empty title="In no organization" />}
        <Rows>
          {memberships.data.map(({ organizationId, organizationName, roles, status }) => (
            <Row
              key={organizationId}
              title={<RowLink href={`/admin/organizations/${organizationId}`}>{organizationName}</RowLink>}
              detail={roles.join(", ")}
            >
              {status !== "active" && <Badge tone="warn">{status}</Badge>}
            </Row>
          ))}
        </Rows>
      </Card>
    </>
  );

  return (
    <>
      <ConsoleHeader title={email} lead={fullName(user)} back={{ href: "/admin/users", label: "Users" }}>
        {user.blockedAt ? (
          <ActionButton action={unblockUser} hidden={{ id }}>
            Unblock
          </ActionButton>
        ) : (
          <Confirm
            action={blockUser}
            hidden={{ id }}
            label="Block"
            question={`Block ${email}?`}
            consequence="They are signed out everywhere and cannot sign in until you unblock them."
          />
        )}
        <Confirm
          action={removeUser}
          hidden={{ id }}
          label="Delete"
          question={`Delete ${email}?`}
          consequence="Their memberships, devices and sign-in history are erased for good. Where sign-up is open they can come back as a new user."
        />
      </ConsoleHeader>
      {user.blockedAt && (
        <Notice tone="warn">
          Blocked since <Time at={user.blockedAt} />.
        </Notice>
      )}
      <WithAside aside={aside}>
        <Card title="Attempts">
          {attempts.rows.length === 0 && <Empty title="No recent attempts" />}
          <SessionTable rows={attempts.rows} />
          <Pager
            newest={null}
            older={attempts.next && withQuery("/admin/sessions", { email, cursor: attempts.next })}
          />
        </Card>
        <Devices
          language={catalogOf(rt.settings).english}
          userId={id}
          sessions={devices.data}
          currentId={session.id}
          endOne={endSession}
          endAll={endAllSessions}
        />
      </WithAside>
    </>
  );
}
