import type { ReactNode } from "react";
import type { Query } from "@/app/_lib/request";
import { requireAdmin } from "@/app/_lib/request";
import { ForOwners } from "@/app/admin/_lib/allowed";
import { Filters } from "@/components/console/filters";
import { Card, Empty, Padded, Rows } from "@/components/console/layout";
import { ButtonLink } from "@/components/ui/button-link";
import { waysIn } from "@/lib/admission/ways-in";
import type { Membership } from "@/lib/base/db/schema";
import { plural } from "@/lib/base/text";
import { comebackAfterRemoval } from "@/lib/console/consequences";
import { newestInvitations } from "@/lib/directory/invitations/read";
import { countMembers, listMemberships } from "@/lib/directory/organizations/memberships";
import { listRoles } from "@/lib/directory/roles/roles";
import { enteredApps } from "@/lib/sessions/entered-apps";
import { PageLinks, pageAt } from "../../_lib/paging";
import { MemberRow } from "./member-row";

function describeTotal({ active, inactive, pending }: Record<Membership["status"], number>): string {
  const others = [
    pending > 0 && `${pending.toLocaleString("en")} invited`,
    inactive > 0 && `${inactive.toLocaleString("en")} deactivated`,
  ];
  return [plural(active, "active member"), ...others].filter(Boolean).join(", ");
}

export async function Members({ organizationId, query }: { organizationId: string; query: Query }): Promise<ReactNode> {
  const { rt, actor } = await requireAdmin();
  const page = await listMemberships(rt.db, { organizationId, search: query.q }, pageAt(query));
  const userIds = page.data.map(({ userId }) => userId);
  const [roles, total, waysAfterRemoval, entered, invitations] = await Promise.all([
    listRoles(rt.db, organizationId),
    countMembers(rt.db, organizationId),
    waysIn(
      rt,
      page.data.map(({ user }) => user.email),
      { membershipOf: organizationId },
    ),
    enteredApps(rt.db, userIds),
    newestInvitations(rt.db, organizationId, userIds),
  ]);
  const path = `/admin/organizations/${organizationId}`;
  const add = (
    <div className="flex flex-wrap gap-2">
      <ButtonLink small href={`/admin/invitations?organization=${organizationId}`}>
        Invitations
      </ButtonLink>
      <ForOwners>
        <ButtonLink small href={`/admin/invitations/new?organization=${organizationId}`}>
          Invite
        </ButtonLink>
        <ButtonLink small href={`${path}/import`}>
          Add members
        </ButtonLink>
      </ForOwners>
    </div>
  );
  return (
    <Card title="Members" lead={describeTotal(total)} actions={add}>
      {(page.data.length > 0 || query.q) && (
        <Padded>
          <Filters path={path} query={query} search="Address or name" />
        </Padded>
      )}
      {page.data.length === 0 && (
        <Empty title={query.q ? "No member matches" : "No members yet"}>
          People whom a connection admits become members when they sign in.
        </Empty>
      )}
      <Rows>
        {page.data.map((membership) => (
          <MemberRow
            key={membership.id}
            membership={membership}
            defined={roles}
            editable={actor.role === "owner"}
            comeback={comebackAfterRemoval(rt, waysAfterRemoval.get(membership.user.email) ?? [], organizationId)}
            entered={entered.get(membership.userId) ?? []}
            invitation={invitations.find(({ userId }) => userId === membership.userId)}
          />
        ))}
      </Rows>
      <PageLinks path={path} query={query} page={page} />
    </Card>
  );
}
