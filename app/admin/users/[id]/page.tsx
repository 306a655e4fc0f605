import type { Metadata } from "next";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { type PageProps, requireAdmin } from "@/app/_lib/request";
import { Allowed, allows, OwnerLink } from "@/app/admin/_lib/allowed";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { Devices } from "@/components/console/devices";
import { Disclosure } from "@/components/console/disclosure";
import { Card, Empty, Facts, Row, Rows, WithAside } from "@/components/console/layout";
import { linkTo, withQuery } from "@/components/console/link";
import { SessionTable } from "@/components/console/session-table";
import { Pager, RowLink } from "@/components/console/table";
import { Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import { displayEmail } from "@/lib/base/addresses/display";
import { catalogOf } from "@/lib/base/language/catalog";
import type { MembershipDetails } from "@/lib/base/wire/serialize";
import { fullName } from "@/lib/base/wire/serialize";
import { APPS_LET_GO } from "@/lib/console/consequences";
import { type History, loadHistory } from "@/lib/console/history";
import { obstaclesOf } from "@/lib/console/obstacles";
import { searchSessions } from "@/lib/console/sessions";
import { verdictOf } from "@/lib/console/verdict";
import { listAdmins } from "@/lib/directory/instance/admins";
import { listMemberships } from "@/lib/directory/organizations/memberships";
import { identitiesOf } from "@/lib/directory/providers/identities";
import { getUser } from "@/lib/directory/users/users";
import type { EnteredApp } from "@/lib/sessions/entered-apps";
import { enteredApps } from "@/lib/sessions/entered-apps";
import { listUserSessions } from "@/lib/sessions/read";
import { PROBLEMS } from "@/lib/sign-in/provider/problem";
import { Obstacles } from "../../_lib/obstacles";
import { endAllSessions, endSession } from "../actions";
import { BlockDialog, DeleteDialog } from "./dialogs";
import { EditForm } from "./edit-form";
import { Passkeys } from "./passkeys";
import { TiedAccounts } from "./tied-accounts";

export const metadata: Metadata = { title: "User" };

function Memberships({ memberships }: { memberships: MembershipDetails[] }): ReactNode {
  return (
    <Card title="Memberships">
      {memberships.length === 0 && <Empty title="In no organization" />}
      <Rows>
        {memberships.map(({ organizationId, organizationName, roles, status }) => (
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
  );
}

function EnteredApps({ entered }: { entered: EnteredApp[] }): ReactNode {
  return (
    <Card title="Apps that may hold a session" lead={APPS_LET_GO}>
      <Rows>
        {entered.map(({ id, name }) => (
          <Row
            key={id}
            title={
              <OwnerLink href={id ? `/admin/apps/${id}` : "/admin/settings"}>
                {id ? name : "Your app on the WorkOS API"}
              </OwnerLink>
            }
          />
        ))}
      </Rows>
    </Card>
  );
}

/** What no rule explains, such as a full mailbox or a link that was never opened. */
function NewestAttempt({ history }: { history: History }): ReactNode {
  const { finding, advice } = verdictOf(history);
  return (
    <Row
      title={linkTo(`/admin/sessions/${history.attempt.id}`, "Their newest sign-in is not finished")}
      detail={`${finding} ${advice}`}
    />
  );
}

export default async function UserPage(props: PageProps<"id">): Promise<ReactNode> {
  const { rt, session, actor } = await requireAdmin();
  const user = (await getUser(rt.db, (await props.params).id)) ?? notFound();
  const { id, email } = user;
  const [memberships, devices, attempts, obstacles, admins, apps] = await Promise.all([
    listMemberships(rt.db, { userId: id }, { limit: 100 }),
    listUserSessions(rt.db, id, { limit: 100 }, { liveOnly: true }),
    searchSessions(rt.db, { user: id }, 10),
    obstaclesOf(rt, email),
    listAdmins(rt),
    enteredApps(rt.db, [id]),
  ]);
  const [newest] = attempts.rows;
  const unfinished =
    newest &&
    // Admission's refusals have rows of their own, and a provider's have not.
    (["pending", "confirmed", "expired"].includes(newest.status) || (newest.session.reason ?? "") in PROBLEMS) &&
    (await loadHistory(rt.db, newest.session.id));
  const admin = admins.find((other) => other.email === email);
  const entered = apps.get(id) ?? [];
  const isOwner = actor.role === "owner";
  const isSelf = id === session.userId;

  const aside = (
    <>
      <Card title="Details">
        <Facts
          facts={{
            Address: user.emailVerified ? "Verified" : "Not verified yet",
            Console:
              admin &&
              (admin.fromSettings
                ? "Admin by POSTERN_ADMIN_EMAILS. Remove the address there before you change it or delete this user."
                : admin.role === "owner"
                  ? "Admin"
                  : "Admin, for support"),
            Changes: isOwner && linkTo(`/admin/audit?q=${id}`, "In the audit log"),
            "Last sign-in": user.lastSignInAt ? <Time at={user.lastSignInAt} /> : "Never",
            Added: <Time at={user.createdAt} precision="day" />,
            "External id": user.externalId,
            Id: <code className="text-xs">{id}</code>,
          }}
        />
        <Allowed to="user.updated" about={email}>
          <Disclosure summary={isOwner ? "Edit name or address" : "Edit name"}>
            <EditForm user={user} admin={admin} withAddress={isOwner} />
          </Disclosure>
        </Allowed>
      </Card>
      <Memberships memberships={memberships.data} />
      <Passkeys user={user} />
      <TiedAccounts accounts={await identitiesOf(rt.db, id)} />
      {entered.length > 0 && <EnteredApps entered={entered} />}
    </>
  );

  const lead = (fullName(user) || admin) && (
    <>
      {fullName(user)} {admin && <Badge tone="info">Admin</Badge>}
    </>
  );
  return (
    <>
      <ConsoleHeader title={displayEmail(email)} lead={lead} back={{ href: "/admin/users", label: "Users" }}>
        {!isSelf && !user.blockedAt && (
          <Allowed to="user.blocked" about={email}>
            <BlockDialog user={user} entered={entered} />
          </Allowed>
        )}
        {!isSelf && !admin?.fromSettings && (
          <Allowed to="user.deleted">
            <DeleteDialog user={user} entered={entered} admin={admin} />
          </Allowed>
        )}
      </ConsoleHeader>
      <WithAside aside={aside}>
        <Obstacles email={email} obstacles={obstacles}>
          {unfinished && <NewestAttempt history={unfinished} />}
        </Obstacles>
        <Card title="Sessions">
          {attempts.rows.length === 0 && <Empty title="No recent sessions" />}
          <SessionTable rows={attempts.rows} />
          <Pager
            newest={null}
            older={attempts.next && withQuery("/admin/sessions", { user: id, cursor: attempts.next })}
          />
        </Card>
        <Devices
          language={catalogOf(rt.settings).english}
          userId={id}
          sessions={devices.data}
          currentId={session.id}
          actions={(await allows("device.ended", email)) ? { endOne: endSession, endAll: endAllSessions } : null}
          entered={entered}
        />
      </WithAside>
    </>
  );
}
